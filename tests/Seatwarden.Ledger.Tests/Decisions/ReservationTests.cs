using Seatwarden.Ledger.Decisions;

namespace Seatwarden.Ledger.Tests;

public class ReservationTests
{
    private static readonly Guid Token = new("11111111-1111-1111-1111-111111111111");

    [Fact]
    public void Jobs_with_the_token_draw_on_it_and_give_back_to_it()
    {
        var site = new LedgerDriver("", "f COUNT=3");

        Assert.Equal((0, 0), (site.Reserve(Token, 2), site.Used()));
        Assert.Equal([0, 17, -1], [site.Take("user"), site.Take("other"), site.Take("waiter", queue: true)]);
        Assert.Equal([0, 17], [site.Take("job", 2, token: Token), site.Take("job#2", token: Token)]);
        site.Leave("job");
        Assert.Equal((false, 0), (site.Holds("waiter"), site.Take("step", 2, token: Token)));
    }

    [Fact]
    public void It_obeys_the_count_and_the_queue_but_no_rule_for_clients()
    {
        var site = new LedgerDriver("DENY_USER_ALL = eve\nALLOW_USER_ALL = ada bo\nDENY_IPADDR_ALL = *.*.*.*", "f COUNT=3");
        site.Take("ada");

        Assert.Equal([17, 0, 0], [site.Reserve(Guid.NewGuid(), 3), site.Reserve(Token, 1), site.Reserve(Token, 1)]);
        Assert.Equal([16, -1], [site.Take("eve", token: Token), site.Take("bo", 2, queue: true)]);
        Assert.Equal(17, site.Reserve(Guid.NewGuid(), 1));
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

        Assert.Equal((true, true, 17), (site.Holds("job"), site.Holds("waiter"), site.Take("late", token: Token)));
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

        Assert.Equal([17, 0], [site.Take("user", version: "2.0"), site.Take("batch", feature: "job", token: Token)]);
        Assert.Equal(0, site.Take("user", 2));
    }
}
