using System.Net;
using System.Net.Sockets;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Tests;

public sealed class SessionTests : IDisposable
{
    private static readonly Guid Token = Guid.NewGuid();

    private readonly FakeTimeProvider _time = new();
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly SessionTable _table;

    public SessionTests()
    {
        _listener.Start();
        _table = new SessionTable(_time);
    }

    [Fact]
    public void A_closed_connection_ends_its_session_within_two_seconds()
    {
        _table.Detach(Attach(1));

        Assert.InRange(SecondsUntilEnd(), 1.4, 1.8);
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
        _table.Reset([Token], 120);
        _table.Detach(Attach(5));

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

    public void Dispose() => _listener.Dispose();

    private static Message.Hello Hello(int attempt) => new(Token, attempt, "ada", "ws1", "", [], []);

    private GreetedConnection Attach(int attempt)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.Connect(_listener.LocalEndpoint);
        return _table.Attach(new Connection(socket), credential: null, who: null, Hello(attempt), 120);
    }

    private double SecondsUntilEnd() => 0.2 * Enumerable.Range(1, 10_000).First(_ =>
    {
        _time.Advance(TimeSpan.FromSeconds(0.2));
        return _table.TakeDue().Count > 0;
    });
}
