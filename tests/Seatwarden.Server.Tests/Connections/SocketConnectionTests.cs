using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Tests;

public sealed class SocketConnectionTests
{
    [Theory]
    [InlineData(false, 10)]
    [InlineData(true, 120)]
    public void A_connection_has_ten_seconds_to_send_Hello_and_a_slow_request_two_minutes_once(bool isSlow, int seconds)
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        using var client = new Socket(SocketType.Stream, ProtocolType.Tcp);
        listener.Start();
        client.Connect(listener.LocalEndpoint);
        var clock = new FakeTimeProvider();
        var limit = new ConnectionLimit(10, "The port", _ => { }, clock);
        using var outbox = new Outbox();
        var accepted = listener.AcceptSocket();
        var connection = new SocketConnection(accepted, IPAddress.Loopback, new(_ => null), limit, outbox, "boot", clock);

        for (var passed = 0; passed < seconds; passed++)
        {
            Assert.False(connection.IsClosed);
            if (isSlow)
            {
                connection.AllowMoreTime();
            }

            clock.Advance(TimeSpan.FromSeconds(1));
        }

        Assert.True(connection.IsClosed);
    }

    [Fact]
    public async Task A_client_that_gives_up_while_it_waits_for_its_turn_gets_no_handshake()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        using var client = new Socket(SocketType.Stream, ProtocolType.Tcp);
        listener.Start();
        client.Connect(listener.LocalEndpoint);
        using var accepted = listener.AcceptSocket();
        var clock = new FakeTimeProvider();
        using var outbox = new Outbox();
        var limit = new ConnectionLimit(10, "The port", _ => { }, clock);
        var connection = new SocketConnection(accepted, IPAddress.Loopback, new(_ => null), limit, outbox, "boot", clock);
        var turns = new FairLimiter(atOnce: 1, TimeSpan.FromSeconds(1), clock);
        client.Send("first bytes"u8);
        (await connection.TakeTurnAsync(turns)).Dispose();
        var turnAhead = await turns.TakeAsync(IPAddress.Loopback, TestContext.Current.CancellationToken);

        var turn = connection.TakeTurnAsync(turns);
        client.Close(timeout: 0);
        await Wait.Until(() => accepted.Poll(0, SelectMode.SelectError));
        turnAhead.Dispose();

        await Assert.ThrowsAsync<SocketException>(() => turn);
        var nextTurn = turns.TakeAsync(IPAddress.Loopback, TestContext.Current.CancellationToken);
        Assert.True(nextTurn.IsCompleted);
    }

    [Fact]
    public void The_runtime_still_has_the_switch_for_the_polling_thread() =>
        Assert.Equal(OperatingSystem.IsLinux(), PollingThread.CanBeUsed);

    [Fact]
    public async Task A_client_that_floods_the_port_does_not_hold_up_anothers_heartbeats()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var flooder = await GreetAsync(site);
        using var holder = await GreetAsync(site);
        var burst = Enumerable.Repeat(MessageCodec.Encode(new Message.Ping()), 1000).SelectMany(ping => ping).ToArray();
        using var enough = new CancellationTokenSource(Wait.Deadline);
        var answered = 0;
        var flood = Task.WhenAll(RepeatAsync(SendBurstAsync), RepeatAsync(CountPongAsync));
        await Wait.Until(() => answered > 1000);

        for (var heartbeat = 0; heartbeat < 20; heartbeat++)
        {
            var answer = await holder.AskAsync(new Message.Ping(), default);

            Assert.IsType<Message.Pong>(answer);
        }

        Assert.False(enough.IsCancellationRequested);
        Assert.False(flood.IsCompleted);
        await enough.CancelAsync();

        async Task SendBurstAsync() => await flooder.Stream.WriteAsync(burst, enough.Token);

        async Task CountPongAsync()
        {
            if (await flooder.AskAsync(null, enough.Token) is Message.Pong)
            {
                answered++;
            }
        }

        Task RepeatAsync(Func<Task> step) => Task.Run(async () =>
        {
            while (!enough.IsCancellationRequested)
            {
                await step();
            }
        });
    }

    private static async Task<RequestConnection> GreetAsync(TestSite site)
    {
        var connection = await RequestConnection.OpenAsync(site.Address, vendor: null, Wait.Deadline, default);
        await connection.AskAsync(new Message.Hello(Guid.NewGuid(), 1, "ada", "ws1", "", [], []), default);
        return connection;
    }
}
