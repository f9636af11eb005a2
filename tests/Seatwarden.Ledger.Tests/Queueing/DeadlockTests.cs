using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Tests;

public class DeadlockTests
{
    [Theory]
    [InlineData("", 3, 2)]
    [InlineData("LIMIT_EACH_USER_f_2 = *", 2, 1)]
    public void Nobody_waits_for_seats_that_only_their_own_end_could_free(string config, int held, int more)
    {
        var site = new LedgerDriver(config, "f COUNT=4", "job TOKEN_DEPENDENCY=\"FEATURE=f\"");

        Assert.Equal([0, -1, 0], [site.Take("job", held, "job"), site.Take("job", more, queue: true), site.Take("other")]);
        site.Pass(TimeSpan.FromSeconds(2));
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
        Assert.Equal([-1, -1], [site.Take("job", feature: "g", queue: true), site.Take("job", feature: "suite", queue: true)]);
        Assert.Equal(17, site.Take("early"));

        site.PassWithoutTick(TimeSpan.FromMinutes(10));

        Assert.Equal(0, site.Take("newcomer"));
        Assert.Equal(EntryKind.Seat, site.EntriesOf("job").Single().Kind);
    }

    [Fact]
    public void A_client_whose_threads_may_take_turns_waits_for_itself_and_holds_nobody_up()
    {
        var site = new LedgerDriver("", "f COUNT=4");

        Assert.Equal([0, -1, 0], [site.Take("job", 3), site.Take("job", 2, queue: true), site.Take("other")]);
        site.Decide(new Request.Checkin(site.EntriesOf("job")[0].Id, 0));
        Assert.Equal((EntryKind.Seat, 2), (site.EntriesOf("job").Single().Kind, site.EntriesOf("job").Single().Count));
    }

    [Fact]
    public void A_holder_passes_a_waiter_who_needs_its_seats_and_nobody_else_does()
    {
        var site = new LedgerDriver("", "f COUNT=4");
        site.Take("job", 2);
        site.Take("large", 3, queue: true);
        site.Take("small", 1, queue: true);
        site.Take("job", 1, queue: true);

        Assert.Equal((3, false), (site.Used(), site.Holds("small")));
        site.Leave("job");
        Assert.Equal([true, true], [site.Holds("large"), site.Holds("small")]);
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

        Assert.Equal([true, false, true], [Waits("a"), Waits("b"), Waits("bystander")]);

        bool Waits(string client) => site.EntriesOf(client).Any(entry => entry.Kind == EntryKind.Waiting);
    }

    [Fact]
    public void A_request_takes_the_lowest_version_that_will_do()
    {
        var site = new LedgerDriver("", "f COUNT=1 VERSION=2.0", "f COUNT=1 VERSION=1.0 KEYTYPE=ADDITIVE");

        Assert.Equal([0, 0], [site.Take("old", version: "1.0"), site.Take("new", version: "2.0")]);
    }

    [Fact]
    public void A_sharer_stays_with_its_group_in_a_higher_version()
    {
        var site = new LedgerDriver("", "f COUNT=1 VERSION=2.0 SHARE=USER", "f COUNT=1 VERSION=1.0 KEYTYPE=ADDITIVE");

        Assert.Equal((0, 0, 1), (site.Take("ada", version: "2.0"), site.Take("ada#2"), site.Used()));
    }

    [Fact]
    public void Reserved_seats_are_kept_in_the_highest_version()
    {
        var site = new LedgerDriver("RESERVE_USER_f_1 = ada", "f COUNT=2 VERSION=2.0", "f COUNT=3 KEYTYPE=ADDITIVE");

        Assert.Equal([0, 17], [site.Take("bo", version: "2.0"), site.Take("cy", version: "2.0")]);
        Assert.Equal([0, 0], [site.Take("di", 3), site.Take("ada", version: "2.0")]);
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

        Assert.Equal([-1, 0], [site.Take("large", count, feature, queue: true), site.Take("small")]);
    }
}
