using System.Net;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Tests;

public class SessionTests
{
    private const string Direct = "the route that the server sees";
    private static readonly Guid Token = Guid.NewGuid();

    private readonly FakeTimeProvider _time = new();
    private readonly SessionTable _table;

    public SessionTests() => _table = new SessionTable(_time);

    [Theory]
    [InlineData(Direct, nameof(Ending.ClosedInOrder), true, 1.5)]
    [InlineData(Direct, nameof(Ending.ClosedInOrder), false, 120)]
    [InlineData(Direct, nameof(Ending.Broken), true, 120)]
    [InlineData("through a proxy", nameof(Ending.ClosedInOrder), true, 120)]
    [InlineData(null, nameof(Ending.Broken), true, 1.5)]
    [InlineData(null, nameof(Ending.Dismissed), true, 120)]
    [InlineData(null, nameof(Ending.ClosedInOrder), false, 120)]
    public void Only_a_close_that_proves_death_ends_a_lease_early(string? route, string ending, bool fastRelease, double seconds)
    {
        var client = Attach(1, route);
        ((StubConnection)client.Connection).End(Enum.Parse<Ending>(ending));

        _table.Detach(client, fastRelease);

        Assert.Equal(seconds, SecondsUntilEnd(), 0.3);
    }

    [Fact]
    public void A_silent_client_lasts_its_timeout_even_if_a_shorter_one_is_set_later()
    {
        _table.Renew(Attach(1), 5);

        Assert.Equal(120, SecondsUntilEnd(), 0.3);
    }

    [Fact]
    public void A_holder_from_before_a_restart_has_a_full_timeout_also_after_giving_up_a_slow_attempt()
    {
        _table.Reset([(Token, _time.GetUtcNow())], 120);
        _table.Detach(Attach(5), fastRelease: true);

        Assert.Equal(120, SecondsUntilEnd(), 0.3);
    }

    [Fact]
    public void Time_in_which_the_server_stood_still_counts_against_nobody()
    {
        Attach(1);
        _time.Advance(TimeSpan.FromHours(1));

        Assert.Equal(120, SecondsUntilEnd(), 0.5);
    }

    [Fact]
    public void A_late_connection_cannot_displace_a_newer_one()
    {
        var (old, current) = (Attach(1), Attach(3));

        Assert.Null(Attach(2));
        Assert.Equal([false, true], [_table.Renew(old, 120), _table.Renew(current, 120)]);
    }

    [Fact]
    public async Task A_repeated_request_takes_nothing_more_and_a_greeting_drops_what_it_does_not_list()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=9");
        using var first = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await first.AskAsync(Hello(1), default);
        foreach (var number in new[] { 1, 1, 2, 1 })
        {
            Assert.IsType<Message.Granted>(await first.AskAsync(new Message.Checkout(new("solver", default, 3, "", []), CheckoutMode.Now) { Number = number }, default));
        }

        Assert.Equal(6, (await site.FeatureAsync()).Used);
        using var second = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        var welcome = Assert.IsType<Message.Welcome>(await second.AskAsync(Hello(2) with { Keep = [new(2, 1), new(7, 5)] }, default));
        Assert.Equal([new(2, 1)], welcome.Held);
        Assert.IsType<Message.NotServing>(await first.AskAsync(null, default));
        Assert.Equal(1, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_greeting_that_comes_late_ends_nothing_that_was_asked_for_since()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=9");
        using var first = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await first.AskAsync(Hello(1), default);
        await first.AskAsync(new Message.Checkout(new("solver", default, 3, "", []), CheckoutMode.Now) { Number = 8 }, default);

        using var late = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        var welcome = await late.AskAsync(Hello(2) with { Details = new("", "", LastNumber: 7) }, default);

        Assert.Equal([new(8, 3)], Assert.IsType<Message.Welcome>(welcome).Held);
    }

    private static Message.Hello Hello(int attempt) => new(Token, attempt, "ada", "ws1", "", [], []);

    /// <summary>Without a route, it is a client of release 1.0.</summary>
    private GreetedConnection Attach(int attempt, string route = null)
    {
        var hello = Hello(attempt) with { Details = route is null ? null : new("", route, 0) };
        return _table.Attach(new StubConnection(), credential: null, who: null, hello, 120);
    }

    private double SecondsUntilEnd() => 0.2 * Enumerable.Range(1, 10_000).First(_ =>
    {
        _time.Advance(TimeSpan.FromSeconds(0.2));
        return _table.TakeDue(holdsSomething: _ => true).Count > 0;
    });

    private sealed class StubConnection : Connection
    {
        public override IPAddress Address => IPAddress.Loopback;

        public override string Route => Direct;

        public void End(Ending ending) => NoteEnding(ending);

        public override void Close() => End(Ending.Broken);

        public override void SendAndClose(Message last) => Close();

        public override ValueTask<Message> ReceiveAsync() => throw new NotSupportedException();

        public override void Reply(Message request, Message reply) => throw new NotSupportedException();

        public override void Push(Message message) => throw new NotSupportedException();

        public override Task SendAsync(Message message) => throw new NotSupportedException();

        public override void NoteGreeted() => throw new NotSupportedException();

        public override void NoteHolding(bool holdsSomething) => throw new NotSupportedException();
    }
}
