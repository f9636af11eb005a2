using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Tests;

public sealed class SocketConnectionTests
{
    [Theory]
    [InlineData(false, 10)]
    [InlineData(true, 120)]
    public void A_stranger_has_ten_seconds_and_an_administrator_two_minutes_once(bool administers, int seconds)
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        using var client = new Socket(SocketType.Stream, ProtocolType.Tcp);
        listener.Start();
        client.Connect(listener.LocalEndpoint);
        var clock = new FakeTimeProvider();
        var limit = new ConnectionLimit(10, "The port", _ => { }, clock);
        var connection = new SocketConnection(listener.AcceptSocket(), new(_ => null), limit, "boot", clock);

        for (var passed = 0; passed < seconds; passed++)
        {
            Assert.False(connection.IsClosed);
            if (administers)
            {
                connection.AllowTimeToAdminister();
            }

            clock.Advance(TimeSpan.FromSeconds(1));
        }

        Assert.True(connection.IsClosed);
    }

    [Fact]
    public async Task A_client_that_gives_up_in_line_gets_no_handshake()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        using var client = new Socket(SocketType.Stream, ProtocolType.Tcp);
        listener.Start();
        client.Connect(listener.LocalEndpoint);
        using var accepted = listener.AcceptSocket();
        var clock = new FakeTimeProvider();
        var connection = new SocketConnection(accepted, new(_ => null), new ConnectionLimit(10, "The port", _ => { }, clock), "boot", clock);
        var turns = new FairTurns(atOnce: 1, TimeSpan.FromSeconds(1), clock);
        client.Send("first bytes"u8);
        (await connection.TakeTurnAsync(turns)).Dispose();
        var turnAhead = await turns.TakeAsync(IPAddress.Loopback, TestContext.Current.CancellationToken);

        var turn = connection.TakeTurnAsync(turns);
        client.Close(timeout: 0);
        await Wait.Until(() => accepted.Poll(0, SelectMode.SelectError));
        turnAhead.Dispose();

        await Assert.ThrowsAsync<SocketException>(() => turn);
        Assert.True(turns.TakeAsync(IPAddress.Loopback, TestContext.Current.CancellationToken).IsCompleted);
    }
}
