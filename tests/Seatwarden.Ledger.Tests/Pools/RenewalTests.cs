using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class RenewalTests
{
    [Theory]
    [InlineData(0, "COUNT=2", "COUNT=2")]
    [InlineData(1, "COUNT=2", "COUNT=3")]
    [InlineData(1, "COUNT=2 VERSION=1.9", "COUNT=2 VERSION=1.10")]
    [InlineData(1, "COUNT=2 END=2030-12-31", "COUNT=2")]
    [InlineData(0, "COUNT=5", "COUNT=2 VERSION=2.0")]
    [InlineData(0, "COUNT=2", "COUNT=9 END=2031-12-31")]
    [InlineData(0, "COUNT=2", "COUNT=9 START=2030-03-16")]
    [InlineData(1, "COUNT=9 END=2030-03-14", "COUNT=2")]
    [InlineData(2, "COUNT=2", "COUNT=3", "COUNT=4")]
    [InlineData(0, "COUNT=2", "COUNT=2 VERSION=2.0", "COUNT=5 VERSION=1.0 KEYTYPE=UPGRADE")]
    public void The_first_within_its_dates_is_in_force_unless_another_is_better_and_no_worse(int inForce, params string[] terms)
    {
        var catalog = new LedgerDriver("", [.. terms.Select(term => $"f {term}")]).Ledger.Catalog;

        Assert.Same(catalog.Loaded[inForce], catalog.Pools.Single().License);
    }

    [Fact]
    public void Every_license_that_is_not_in_force_says_why_and_when_it_will_be()
    {
        var site = new LedgerDriver(
            "",
            "f COUNT=5 END=2030-12-31",
            "f COUNT=5 VERSION=2.0 START=2031-01-01 END=2031-12-31",
            "f COUNT=1 END=2033-12-31",
            "f COUNT=5 END=2029-12-31",
            "f COUNT=4 END=2030-06-30");

        Assert.Collection(
            site.Ledger.Catalog.Unused.Select(unused => unused.ToString()),
            line => Assert.EndsWith("waits until 2031-01-01: that is its START.", line),
            line => Assert.Contains("waits until 2032-01-01: the one in force is ahead of it in the files", line),
            line => Assert.EndsWith("is passed over: it ended on 2029-12-31.", line),
            line => Assert.EndsWith("is better in VERSION, COUNT or END. A further pool needs KEYTYPE = ADDITIVE.", line));
    }

    [Fact]
    public void At_midnight_holders_borrows_and_waiters_move_to_the_renewal_and_count_against_it()
    {
        var site = new LedgerDriver("", "f COUNT=2 BORROW=72 END=2030-03-20", "f COUNT=3 START=2030-03-16");
        Assert.Equal(Granted, site.Take("holder"));
        Assert.Equal(Granted, site.Borrow("traveller", hours: 48));
        Assert.Equal(Queued, site.Take("waiter", queue: true));

        site.Pass(TimeSpan.FromHours(12));

        Assert.True(site.Holds("holder"));
        Assert.True(site.Holds("waiter"));
        Assert.Equal(3, site.Used());

        var newcomer = site.Take("newcomer");
        Assert.Equal(NotEnough, newcomer);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void A_missing_license_costs_no_holder_a_seat_and_no_waiter_a_position(int missing)
    {
        var site = new LedgerDriver("", "f COUNT=2", "f COUNT=3 KEYTYPE=UPGRADE", "suite TOKEN_DEPENDENCY=\"FEATURE=f COUNT=4\"");
        var whole = site.Ledger.Catalog;
        Assert.Equal(Granted, site.Take("holder", 5));
        Assert.Equal(Queued, site.Take("waiter", feature: "suite", queue: true));

        site.Ledger.Adopt(new Catalog(whole.Loaded.Where((_, index) => index != missing), [], whole.Day));
        site.Pass(TimeSpan.FromDays(1));
        site.Ledger.Adopt(whole);

        Assert.True(site.Holds("holder"));

        site.Leave("holder");

        Assert.True(site.Holds("waiter"));
    }

    [Fact]
    public void A_waiter_keeps_its_position_while_missing_files_come_back_one_at_a_time()
    {
        var site = new LedgerDriver("", "f COUNT=1", "f COUNT=1 KEYTYPE=UPGRADE");
        var whole = site.Ledger.Catalog;
        Assert.Equal(Granted, site.Take("holder"));
        Assert.Equal(Queued, site.Take("waiter", 2, queue: true));

        foreach (var files in new[] { 0, 1, 2 })
        {
            site.Ledger.Adopt(new Catalog(whole.Loaded.Take(files), [], whole.Day));
            site.Pass(TimeSpan.Zero);
        }

        site.Leave("holder");

        Assert.True(site.Holds("waiter"));
    }

    [Fact]
    public void A_waiter_whose_license_is_missing_holds_nobody_up()
    {
        var site = new LedgerDriver("", "f COUNT=2", "suite TOKEN_DEPENDENCY=\"FEATURE=f COUNT=4\"", "f COUNT=3 KEYTYPE=UPGRADE");
        var whole = site.Ledger.Catalog;
        Assert.Equal(Granted, site.Take("holder", 5));
        Assert.Equal(Queued, site.Take("waiter", feature: "suite", queue: true));

        site.Ledger.Adopt(new Catalog(whole.Loaded.SkipLast(1), [], whole.Day));
        site.Leave("holder");
        var newcomer = site.Take("newcomer");

        Assert.Equal(Granted, newcomer);
    }

    [Fact]
    public void A_waiter_whose_license_stays_away_is_dismissed_at_the_second_midnight()
    {
        var site = new LedgerDriver("", "f COUNT=1");
        Assert.Equal(Granted, site.Take("holder"));
        Assert.Equal(Queued, site.Take("waiter", queue: true));
        site.Ledger.Adopt(site.CatalogOf("", "other COUNT=1"));
        site.Pass(TimeSpan.Zero);

        site.Pass(TimeSpan.FromDays(1));
        Assert.Single(site.Ledger.State.Waiters());

        site.Pass(TimeSpan.FromDays(1));
        Assert.Empty(site.Ledger.State.Waiters());
    }

    [Fact]
    public void A_failed_commit_after_midnight_does_not_count_as_another_day()
    {
        var site = new LedgerDriver("", "f COUNT=1");
        Assert.Equal(Granted, site.Take("holder"));
        Assert.Equal(Queued, site.Take("waiter", queue: true));
        site.Ledger.Adopt(site.CatalogOf("", "other COUNT=1"));
        site.Pass(TimeSpan.Zero);

        site.PassWithoutTick(TimeSpan.FromDays(1));
        site.Ledger.Decide(new Request.Tick(), site.Now);
        site.Ledger.Rollback();
        site.Pass(TimeSpan.Zero);

        Assert.Single(site.Ledger.State.Waiters());
    }

    [Fact]
    public void A_waiter_is_dismissed_when_its_license_ends_without_a_renewal()
    {
        var site = new LedgerDriver("", "f COUNT=1 END=2030-03-15");
        Assert.Equal(Granted, site.Take("holder"));
        Assert.Equal(Queued, site.Take("waiter", queue: true));

        site.Pass(TimeSpan.FromHours(12));

        Assert.Empty(site.Ledger.State.Waiters());
    }

    [Fact]
    public void No_borrow_outlasts_the_upgrade_whose_seats_it_takes()
    {
        var site = new LedgerDriver("", "f COUNT=2 BORROW=720", "f COUNT=9 KEYTYPE=UPGRADE END=2030-03-16");

        var outlastingUpgrade = site.Borrow("all", hours: 37, count: 3);
        var endingWithUpgrade = site.Borrow("short", hours: 36, count: 3);
        var firstOfBase = site.Borrow("a", hours: 720);
        var secondOfBase = site.Borrow("b", hours: 37);
        var beyondBase = site.Borrow("c", hours: 37);

        Assert.Equal(TooLong, outlastingUpgrade);
        Assert.Equal(Granted, endingWithUpgrade);
        Assert.Equal(Granted, firstOfBase);
        Assert.Equal(Granted, secondOfBase);
        Assert.Equal(TooLong, beyondBase);
    }

    [Fact]
    public void A_waiter_is_dismissed_when_its_license_has_ended_while_the_server_was_down()
    {
        var site = new LedgerDriver("", "f COUNT=1 END=2030-03-15");
        Assert.Equal(Granted, site.Take("holder"));
        Assert.Equal(Queued, site.Take("waiter", queue: true));

        site.Restart(TimeSpan.FromDays(2), site.Ledger.Catalog);

        Assert.Empty(site.Ledger.State.Waiters());
    }

    [Fact]
    public void A_reservation_dismisses_a_waiter_when_it_is_new_and_not_when_a_license_is_missing()
    {
        var site = new LedgerDriver("RESERVE_USER_f_1 = boss", "f COUNT=1", "f COUNT=1 KEYTYPE=ADDITIVE");
        var whole = site.Ledger.Catalog;
        Assert.Equal(Granted, site.Take("holder"));
        Assert.Equal(Queued, site.Take("waiter", queue: true));

        var rules = LedgerDriver.RulesOf("RESERVE_USER_f_1 = boss");
        site.Restart(TimeSpan.Zero, new Catalog(whole.Loaded.Take(1), rules, whole.Day));
        site.Restart(TimeSpan.Zero, whole);

        Assert.Single(site.Ledger.State.Waiters());

        site.Ledger.Adopt(new Catalog(whole.Loaded, LedgerDriver.RulesOf("RESERVE_USER_f_2 = boss"), whole.Day));
        site.Pass(TimeSpan.Zero);

        Assert.Empty(site.Ledger.State.Waiters());
    }
}
