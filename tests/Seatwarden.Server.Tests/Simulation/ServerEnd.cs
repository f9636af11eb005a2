using System.Net;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Tests;

/// <summary>The server's end of a connection.</summary>
internal sealed class ServerEnd(ServerProcess server, SimulatedConnection connection, IPAddress address)
    : Connection, IConnectionEnd
{
    private readonly Queue<Message> _unread = new();
    private TaskCompletionSource _arrival;
    private Hangup? _hangup;

    public Direction ToClient => connection.ToClient;

    public override IPAddress Address => address;

    public override string Route => connection.ServersRoute;

    public void OnMessage(Message message) => server.Do(() =>
    {
        _unread.Enqueue(message);
        _arrival?.TrySetResult();
    });

    public void OnHangup(Hangup how) => server.Do(() =>
    {
        _hangup ??= how;
        _arrival?.TrySetResult();
    });

    public override async ValueTask<Message> ReceiveAsync()
    {
        while (_unread.Count == 0 && _hangup is null && !IsClosed)
        {
            _arrival = new TaskCompletionSource();
            await _arrival.Task;
        }

        if (!IsClosed && _unread.TryDequeue(out var message))
        {
            return message;
        }

        NoteEnding(_hangup == Hangup.Close ? Ending.ClosedInOrder : Ending.Broken);
        return null;
    }

    public override void Reply(Message request, Message reply)
    {
        if (request is Message.Hello hello && reply is Message.Welcome)
        {
            connection.ServingTerm = server.NoteWelcome(hello);
        }

        Push(reply with { Number = request.Number });
    }

    public override void Push(Message message) => connection.ToClient.Send(message);

    public override Task SendAsync(Message message) => throw new NotSupportedException();

    public override void SendAndClose(Message last)
    {
        Push(last);
        Close();
    }

    public override void Close()
    {
        NoteEnding(Ending.Broken);
        connection.ToClient.Hang(Hangup.Close);
        _arrival?.TrySetResult();
    }

    public override void NoteGreeted()
    {
        // The simulated server has no limits on connections.
    }

    public override void NoteHolding(bool holdsSomething)
    {
        // Only the limits on connections need to know this.
    }
}
