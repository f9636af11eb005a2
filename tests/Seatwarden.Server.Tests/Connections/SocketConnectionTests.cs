using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Tests;

public sealed class SocketConnectionTests
{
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
