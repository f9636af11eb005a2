using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class CountTests
{
    [Fact]
    public void Seats_above_the_soft_limit_are_granted_and_flagged()
    {
        var site = new LedgerDriver("", "f COUNT=10 SOFTLIMIT=5");

        var answers = Enumerable.Range(0, 11).Select(number => site.Take($"u{number}")).ToArray();

        Assert.All(answers[..5], answer => Assert.Equal(Granted, answer));
        Assert.All(answers[5..10], answer => Assert.Equal(AboveSoftLimit, answer));
        Assert.Equal(NotEnough, answers[10]);
    }

    [Fact]
    public void Unlimited_does_not_run_out_and_has_no_soft_limit()
    {
        var site = new LedgerDriver("RESERVE_USER_f_1 = boss", "f COUNT=UNLIMITED USERBASED=2");

        var huge = site.Take("a", int.MaxValue);
        var single = site.Take("b");
        var hugeAgain = site.Take("c", int.MaxValue);

        Assert.Equal(Granted, huge);
        Assert.Equal(Granted, single);
        Assert.Equal(Granted, hugeAgain);
        Assert.Equal((2L * int.MaxValue) + 1, site.Used());
    }

    [Fact]
    public void Large_counts_that_add_up_are_not_unlimited()
    {
        var site = new LedgerDriver("", "f COUNT=2000000000", "f COUNT=2000000000 KEYTYPE=UPGRADE");

        var firstHalf = site.Take("a", 2_000_000_000);
        var secondHalf = site.Take("b", 2_000_000_000);
        var oneMore = site.Take("c");

        Assert.Equal(Granted, firstHalf);
        Assert.Equal(Granted, secondHalf);
        Assert.Equal(NotEnough, oneMore);
    }

    [Theory]
    [InlineData("HOST", 3 + 1)]
    [InlineData("USER", 2 + 3)]
    [InlineData("CUSTOM", 3 + 2)]
    [InlineData("HOST|USER", 2 + 3 + 1)]
    [InlineData("VIRTUAL", 2 + 3 + 1)]
    public void A_sharing_group_uses_as_many_seats_as_its_largest_member(string share, int used)
    {
        var site = new LedgerDriver("", $"f COUNT=9 SHARE={share}");

        site.Take("ada@one", 2, custom: "x");
        site.Take("bo@ONE", 3, custom: "y");
        site.Take("Ada@two", 1, custom: "y");

        Assert.Equal(used, site.Used());
    }

    [Theory]
    [InlineData(1, "192.0.2.1/one", "192.0.2.2/one")]
    [InlineData(2, "192.0.2.1/one", "192.0.2.1/two")]
    [InlineData(2, "192.0.2.1", "192.0.2.2")]
    [InlineData(1, "192.0.2.1", "192.0.2.1/one", "192.0.2.1")]
    [InlineData(2, "192.0.2.1", "192.0.2.1/one", "192.0.2.1/two", "192.0.2.2/two")]
    public void Sharing_by_host_goes_by_the_machine_and_by_the_address_where_that_is_unknown(int used, params string[] origins)
    {
        var site = new LedgerDriver("", "f COUNT=9 SHARE=HOST");

        var answers = origins.Select((origin, number) => site.Take($"u{number}@localhost/{origin}")).ToList();

        Assert.All(answers, answer => Assert.Equal(Granted, answer));
        Assert.Equal(used, site.Used());
    }

    [Fact]
    public void A_group_joins_a_full_pool_and_shrinks_when_its_largest_leaves()
    {
        var site = new LedgerDriver("", "f COUNT=3 SHARE=HOST");

        var first = site.Take("a@one", 3);
        var otherHost = site.Take("w@two", queue: true);
        var sharing = site.Take("b@one", 2);
        var sharingAll = site.Take("b@one");
        var beyondShared = site.Take("b@one");

        Assert.Equal(Granted, first);
        Assert.Equal(Queued, otherHost);
        Assert.Equal(Granted, sharing);
        Assert.Equal(Granted, sharingAll);
        Assert.Equal(NotEnough, beyondShared);

        site.Leave("b@one");
        site.Take("c@one");
        site.Leave("a@one");

        Assert.Equal(2, site.Used());
        Assert.True(site.Holds("w@two"));
    }

    [Theory]
    [InlineData("USERBASED", "ASSIGN_USER_f = Ada")]
    [InlineData("HOSTBASED", "ASSIGN_HOST_f = ada-pc")]
    public void Named_places_go_to_the_assigned_then_the_first_and_lapse_after_a_day(string term, string assignment)
    {
        var site = new LedgerDriver(assignment, $"f COUNT=2 {term}=ALL");

        var first = site.Take("bo");
        var second = site.Take("cy");
        var firstAgain = site.Take("bo#2");

        Assert.Equal(Granted, first);
        Assert.Equal(NotEnough, second);
        Assert.Equal(NotEnough, firstAgain);

        site.Leave("bo");
        site.Pass(TimeSpan.FromHours(23.9));
        var secondWithinDay = site.Take("cy");

        Assert.Equal(NotEnough, secondWithinDay);

        site.Pass(TimeSpan.FromHours(0.1));
        var secondAfterDay = site.Take("cy");
        var firstAfterDay = site.Take("bo");
        var assigned = site.Take("ada");

        Assert.Equal(Granted, secondAfterDay);
        Assert.Equal(NotEnough, firstAfterDay);
        Assert.Equal(Granted, assigned);
    }

    [Fact]
    public void Seats_beyond_the_named_ones_float()
    {
        var site = new LedgerDriver("ASSIGN_USER_f = ada", "f COUNT=3 USERBASED=1");

        var first = site.Take("bo");
        var second = site.Take("cy");
        var third = site.Take("di");
        var assigned = site.Take("ada");

        Assert.Equal(Granted, first);
        Assert.Equal(Granted, second);
        Assert.Equal(NotEnough, third);
        Assert.Equal(Granted, assigned);
    }
}
