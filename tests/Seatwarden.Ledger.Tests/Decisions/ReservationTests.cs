using Seatwarden.Ledger.Decisions;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class ReservationTests
{
    private static readonly Guid Token = new("11111111-1111-1111-1111-111111111111");

    [Fact]
    public void Jobs_with_the_token_draw_on_it_and_give_back_to_it()
    {
        var site = new LedgerDriver("", "f COUNT=3");

        var reservation = site.Reserve(Token, 2);

        Assert.Equal(Granted, reservation);
        Assert.Equal(0, site.Used());

        var user = site.Take("user");
        var other = site.Take("other");
        var waiter = site.Take("waiter", queue: true);
        var job = site.Take("job", 2, token: Token);
        var secondJob = site.Take("job#2", token: Token);

        Assert.Equal(Granted, user);
        Assert.Equal(NotEnough, other);
        Assert.Equal(Queued, waiter);
        Assert.Equal(Granted, job);
        Assert.Equal(NotEnough, secondJob);

        site.Leave("job");
        Assert.False(site.Holds("waiter"));

        var nextStep = site.Take("step", 2, token: Token);
        Assert.Equal(Granted, nextStep);
    }

    [Fact]
    public void It_obeys_the_count_and_the_queue_but_no_rule_for_clients()
    {
        var site = new LedgerDriver("DENY_USER_ALL = eve\nALLOW_USER_ALL = ada bo\nDENY_IPADDR_ALL = *.*.*.*", "f COUNT=3");
        site.Take("ada");

        var beyondCount = site.Reserve(Guid.NewGuid(), 3);
        var withinCount = site.Reserve(Token, 1);
        var repeated = site.Reserve(Token, 1);
        var deniedUser = site.Take("eve", token: Token);
        var waiter = site.Take("bo", 2, queue: true);
        var behindWaiter = site.Reserve(Guid.NewGuid(), 1);

        Assert.Equal(NotEnough, beyondCount);
        Assert.Equal(Granted, withinCount);
        Assert.Equal(Granted, repeated);
        Assert.Equal(Denied, deniedUser);
        Assert.Equal(Queued, waiter);
        Assert.Equal(NotEnough, behindWaiter);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void When_it_ends_a_running_job_keeps_its_seats_and_the_rest_go_to_the_queue(bool lapses)
    {
        var site = new LedgerDriver("", "f COUNT=2");
        site.Reserve(Token, 2);
        site.Take("job", token: Token);
        site.Take("waiter", queue: true);

        site.Pass(TimeSpan.FromMinutes(lapses ? 60 : 59));
        site.Decide(lapses ? new Request.Tick() : new Request.Unreserve(Token));

        Assert.True(site.Holds("job"));
        Assert.True(site.Holds("waiter"));

        var lateJob = site.Take("late", token: Token);
        Assert.Equal(NotEnough, lateJob);
    }

    [Fact]
    public void It_keeps_the_highest_version_and_what_a_token_takes()
    {
        var site = new LedgerDriver(
            "",
            "f COUNT=2 KEYTYPE=ADDITIVE",
            "f COUNT=2 VERSION=2.0",
            "job TOKEN_DEPENDENCY=\"FEATURE=f COUNT=2\"");
        site.Reserve(Token, 1, "job");

        var highestVersion = site.Take("user", version: "2.0");
        var job = site.Take("batch", feature: "job", token: Token);
        var anyVersion = site.Take("user", 2);

        Assert.Equal(NotEnough, highestVersion);
        Assert.Equal(Granted, job);
        Assert.Equal(Granted, anyVersion);
    }
}
