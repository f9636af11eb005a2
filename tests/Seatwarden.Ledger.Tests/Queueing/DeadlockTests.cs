using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class DeadlockTests
{
    [Theory]
    [InlineData("", 3, 2)]
    [InlineData("LIMIT_EACH_USER_f_2 = *", 2, 1)]
    public void Nobody_waits_for_seats_that_only_their_own_end_could_free(string config, int held, int more)
    {
        var site = new LedgerDriver(config, "f COUNT=4", "job TOKEN_DEPENDENCY=\"FEATURE=f\"");

        var holding = site.Take("job", held, "job");
        var askingForMore = site.Take("job", more, queue: true);
        var other = site.Take("other");
        site.Pass(TimeSpan.FromSeconds(2));

        Assert.Equal(Granted, holding);
        Assert.Equal(Queued, askingForMore);
        Assert.Equal(Granted, other);
        Assert.Equal(EntryKind.Seat, site.EntriesOf("job").Single().Kind);
    }

    [Fact]
    public void A_wait_that_time_has_just_made_hopeless_keeps_no_newcomer_out()
    {
        var site = new LedgerDriver(
            "",
            "f COUNT=4",
            "g COUNT=1 HOLD=10",
            "suite TOKEN_DEPENDENCY=\"FEATURE=f\" TOKEN_DEPENDENCY=\"FEATURE=g\"");
        site.Take("gone", feature: "g");
        site.Leave("gone");
        Assert.Equal(Queued, site.Take("job", feature: "g", queue: true));
        Assert.Equal(Queued, site.Take("job", feature: "suite", queue: true));
        Assert.Equal(NotEnough, site.Take("early"));

        site.PassWithoutTick(TimeSpan.FromMinutes(10));
        var newcomer = site.Take("newcomer");

        Assert.Equal(Granted, newcomer);
        Assert.Equal(EntryKind.Seat, site.EntriesOf("job").Single().Kind);
    }

    [Fact]
    public void A_client_whose_threads_may_take_turns_waits_for_itself_and_holds_nobody_up()
    {
        var site = new LedgerDriver("", "f COUNT=4");

        var firstThread = site.Take("job", 3);
        var secondThread = site.Take("job", 2, queue: true);
        var other = site.Take("other");

        Assert.Equal(Granted, firstThread);
        Assert.Equal(Queued, secondThread);
        Assert.Equal(Granted, other);

        site.Decide(new Request.Checkin(site.EntriesOf("job")[0].Id, 0));

        var served = Assert.Single(site.EntriesOf("job"));
        Assert.Equal(EntryKind.Seat, served.Kind);
        Assert.Equal(2, served.Count);
    }

    [Fact]
    public void A_holder_passes_a_waiter_who_needs_its_seats_and_nobody_else_does()
    {
        var site = new LedgerDriver("", "f COUNT=4");
        site.Take("job", 2);
        site.Take("large", 3, queue: true);
        site.Take("small", 1, queue: true);

        site.Take("job", 1, queue: true);

        Assert.Equal(3, site.Used());
        Assert.False(site.Holds("small"));

        site.Leave("job");

        Assert.True(site.Holds("large"));
        Assert.True(site.Holds("small"));
    }

    [Fact]
    public void A_holder_does_not_pass_a_waiter_who_can_do_without_its_seats()
    {
        var site = new LedgerDriver("", "f COUNT=4");
        site.Take("job", 1);
        site.Take("other", 2);
        site.Take("large", 2, queue: true);

        site.Take("job", 1, queue: true);

        Assert.Equal(3, site.Used());
    }

    [Fact]
    public void Of_holders_who_wait_for_each_other_the_last_is_sent_away()
    {
        var site = new LedgerDriver("", "f COUNT=2", "g COUNT=1", "base COUNT=9");
        site.Take("a", 2);
        site.Take("b", feature: "g");
        site.Take("bystander", feature: "base");

        site.Take("a", feature: "g", queue: true);
        site.Take("bystander", queue: true);
        site.Take("b", queue: true);
        site.Pass(TimeSpan.FromSeconds(2));

        Assert.True(Waits("a"));
        Assert.False(Waits("b"));
        Assert.True(Waits("bystander"));

        bool Waits(string client) => site.EntriesOf(client).Any(entry => entry.Kind == EntryKind.Waiting);
    }

    [Fact]
    public void A_request_takes_the_lowest_version_that_will_do()
    {
        var site = new LedgerDriver("", "f COUNT=1 VERSION=2.0", "f COUNT=1 VERSION=1.0 KEYTYPE=ADDITIVE");

        var lower = site.Take("old", version: "1.0");
        var higher = site.Take("new", version: "2.0");

        Assert.Equal(Granted, lower);
        Assert.Equal(Granted, higher);
    }

    [Fact]
    public void A_sharer_stays_with_its_group_in_a_higher_version()
    {
        var site = new LedgerDriver("", "f COUNT=1 VERSION=2.0 SHARE=USER", "f COUNT=1 VERSION=1.0 KEYTYPE=ADDITIVE");

        var first = site.Take("ada", version: "2.0");
        var sharer = site.Take("ada#2");

        Assert.Equal(Granted, first);
        Assert.Equal(Granted, sharer);
        Assert.Equal(1, site.Used());
    }

    [Fact]
    public void Reserved_seats_are_kept_in_the_highest_version()
    {
        var site = new LedgerDriver("RESERVE_USER_f_1 = ada", "f COUNT=2 VERSION=2.0", "f COUNT=3 KEYTYPE=ADDITIVE");

        var commonSeat = site.Take("bo", version: "2.0");
        var outsider = site.Take("cy", version: "2.0");
        var allOfLowerVersion = site.Take("di", 3);
        var member = site.Take("ada", version: "2.0");

        Assert.Equal(Granted, commonSeat);
        Assert.Equal(NotEnough, outsider);
        Assert.Equal(Granted, allOfLowerVersion);
        Assert.Equal(Granted, member);
    }

    [Theory]
    [InlineData("RESERVE_USER_f_1 = ada", "f", 2)]
    [InlineData("", "job", 1)]
    public void A_waiter_holds_up_no_pool_that_could_never_serve_it(string config, string feature, int count)
    {
        var site = new LedgerDriver(
            config,
            "f COUNT=2 VERSION=2.0",
            "f COUNT=3 KEYTYPE=ADDITIVE",
            "job TOKEN_DEPENDENCY=\"FEATURE=f COUNT=3\"");
        site.Take("holder", 3);

        var large = site.Take("large", count, feature, queue: true);
        var small = site.Take("small");

        Assert.Equal(Queued, large);
        Assert.Equal(Granted, small);
    }
}
