using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class QueueTests
{
    [Theory]
    [InlineData("", NotEnough)]
    [InlineData("FAST_QUEUE = g, h", NotEnough)]
    [InlineData("FAST_QUEUE = g, f, h", Granted)]
    [InlineData("FAST_QUEUE = ALL", Granted)]
    public void A_small_request_passes_a_large_waiter_only_in_a_fast_queue(string config, int outcome)
    {
        var site = new LedgerDriver(config, "f COUNT=2");

        var holder = site.Take("holder");
        var large = site.Take("large", 2, queue: true);
        var small = site.Take("small");

        Assert.Equal(Granted, holder);
        Assert.Equal(Queued, large);
        Assert.Equal(outcome, small);
    }

    [Fact]
    public void Waiters_are_served_in_order_and_one_who_leaves_gives_up_the_position()
    {
        var site = new LedgerDriver("", "f COUNT=2");
        site.Take("holder", 2);
        site.Take("a", 1, queue: true);
        site.Take("b", 2, queue: true);
        site.Take("c", 1, queue: true);
        site.Take("d", 1, queue: true);

        site.Leave("holder");

        Assert.True(site.Holds("a"));
        Assert.False(site.Holds("b"));
        Assert.False(site.Holds("c"));

        site.Leave("b");

        Assert.True(site.Holds("c"));
        Assert.False(site.Holds("d"));
    }

    [Theory]
    [InlineData("", 4)]
    [InlineData("LIMIT_USER_f_1 = ada", 2)]
    [InlineData("RESERVE_USER_f_2 = bo", 2)]
    public void A_request_that_could_never_be_met_is_refused_at_once(string config, int count)
    {
        var site = new LedgerDriver(config, "f COUNT=3");

        var answer = site.Take("ada", count, queue: true);

        Assert.Equal(NotEnough, answer);
        Assert.StartsWith("Waiting cannot help", site.Last.Refusal.Error.Message);
    }

    [Fact]
    public void A_waiter_held_back_by_its_own_limit_blocks_nobody()
    {
        var site = new LedgerDriver("LIMIT_USER_f_1 = ada", "f COUNT=3");

        var withinLimit = site.Take("ada");
        var overLimit = site.Take("ada#2", queue: true);
        var other = site.Take("bo");

        Assert.Equal(Granted, withinLimit);
        Assert.Equal(Queued, overLimit);
        Assert.Equal(Granted, other);

        site.Leave("ada");

        Assert.True(site.Holds("ada#2"));
    }

    [Fact]
    public void The_queue_keeps_nobody_from_a_reserved_seat()
    {
        var site = new LedgerDriver("RESERVE_USER_f_1 = ada", "f COUNT=2");

        var bo = site.Take("bo");
        var cy = site.Take("cy", queue: true);
        var ada = site.Take("ada");
        var adaAgain = site.Take("ada#2", queue: true);

        Assert.Equal(Granted, bo);
        Assert.Equal(Queued, cy);
        Assert.Equal(Granted, ada);
        Assert.Equal(Queued, adaAgain);

        site.Leave("ada");

        Assert.True(site.Holds("ada#2"));
        Assert.False(site.Holds("cy"));
    }

    [Fact]
    public void A_waiter_for_a_token_is_not_starved_through_its_dependencies()
    {
        var site = new LedgerDriver("", "f COUNT=2", "t TOKEN_DEPENDENCY=\"FEATURE=f COUNT=2\"");

        var holder = site.Take("a");
        var tokenWaiter = site.Take("w", feature: "t", queue: true);
        var newcomer = site.Take("b");

        Assert.Equal(Granted, holder);
        Assert.Equal(Queued, tokenWaiter);
        Assert.Equal(NotEnough, newcomer);

        site.Leave("a");

        Assert.True(site.Holds("w"));
    }

    [Fact]
    public void A_reload_serves_the_waiters_that_fit_and_dismisses_those_that_never_will()
    {
        var site = new LedgerDriver("", "f COUNT=1");
        site.Take("holder", queue: true);
        site.Take("eve", queue: true);
        site.Take("ada", queue: true);

        site.Ledger.Adopt(site.CatalogOf("DENY_USER_f = eve", "f COUNT=3"));
        site.Pass(TimeSpan.Zero);

        Assert.True(site.Holds("ada"));
        Assert.False(site.Holds("eve"));
        Assert.Equal(0, site.Ledger.QueueLength("ACME/f"));
    }
}
