using Seatwarden.Ledger.Counting;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

/// <summary>The wall clock starts at noon on 2030-03-15, the last day of the old license.</summary>
public class SuccessionTests
{
    private const string Old = "f COUNT=2 KEYTYPE=ADDITIVE BORROW=72 END=2030-03-15";
    private const string Successor = "f COUNT=2 KEYTYPE=ADDITIVE START=2030-03-16";

    private static readonly TimeSpan UntilNextDay = TimeSpan.FromHours(13);

    [Fact]
    public void Holders_of_an_additive_license_that_ends_count_against_its_successor()
    {
        var site = new LedgerDriver("", Old, Successor);
        site.Take("ada");
        site.Take("bo");

        site.Pass(UntilNextDay);

        Assert.True(site.Holds("ada"));
        Assert.True(site.Holds("bo"));
        Assert.Equal(NotEnough, site.Take("cy"));

        site.Leave("ada");
        Assert.Equal(Granted, site.Take("cy"));
    }

    [Fact]
    public void They_move_too_when_the_server_was_down_at_midnight()
    {
        var site = new LedgerDriver("", Old, Successor);
        site.Take("ada", count: 2);

        site.Restart(UntilNextDay, site.Ledger.Catalog);

        Assert.Equal(NotEnough, site.Take("cy"));
    }

    [Fact]
    public void They_move_to_a_license_that_comes_later_in_a_new_file()
    {
        var site = new LedgerDriver("", Old);
        site.Take("ada", count: 2);
        site.Pass(UntilNextDay);

        site.Restart(TimeSpan.Zero, site.CatalogOf("", Old, Successor));

        Assert.Equal(NotEnough, site.Take("cy"));
    }

    [Fact]
    public void A_smaller_successor_takes_nobodys_seat_and_grants_none_until_there_is_room()
    {
        var site = new LedgerDriver("", Old, Successor.Replace("COUNT=2", "COUNT=1"));
        site.Take("ada");
        site.Take("bo");

        site.Pass(UntilNextDay);
        site.Leave("ada");

        Assert.True(site.Holds("bo"));
        Assert.Equal(NotEnough, site.Take("cy"));
    }

    [Fact]
    public void A_waiter_is_not_served_at_midnight_from_seats_that_are_still_in_use()
    {
        var site = new LedgerDriver("", Old, Successor);
        site.Take("ada", count: 2);
        site.Take("waiter", queue: true);

        site.Pass(UntilNextDay);

        Assert.False(site.Holds("waiter"));
    }

    [Fact]
    public void A_license_of_a_lower_version_is_no_successor()
    {
        var site = new LedgerDriver("", $"{Old} VERSION=2.0", Successor);
        site.Take("ada", count: 2, version: "2.0");

        site.Pass(UntilNextDay);

        Assert.Equal(Granted, site.Take("cy", count: 2));
    }

    [Theory]
    [InlineData("COUNT=1", 0)]
    [InlineData("COUNT=1 VERSION=0.5", 1)]
    [InlineData("COUNT=1 END=2030-03-15", 1)]
    public void A_checkout_that_only_two_successors_cover_together_has_not_expired(string second, int expired)
    {
        var first = Successor.Replace("COUNT=2", "COUNT=1");
        var site = new LedgerDriver("", Old, first, $"f KEYTYPE=ADDITIVE {second}");
        site.Take("ada", count: 2, version: "1.0");

        site.Pass(UntilNextDay);

        Assert.Equal(expired, EndedSeats.Find(site.Ledger).Count);
        Assert.Equal(NotEnough, site.Take("cy", version: "1.0"));
    }

    [Fact]
    public void The_room_in_a_second_successor_counts_once()
    {
        var site = new LedgerDriver("", Old.Replace("COUNT=2", "COUNT=6"), Successor.Replace("COUNT=2", "COUNT=3"), Successor);
        site.Take("ada", count: 4);
        site.Take("bo");
        site.Take("cy");

        site.Pass(UntilNextDay);

        Assert.Single(EndedSeats.Find(site.Ledger));
    }
}
