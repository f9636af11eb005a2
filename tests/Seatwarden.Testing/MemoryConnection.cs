using System.Net;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;

namespace Seatwarden.Testing;

/// <summary>
/// A connection with one request in flight, whose handler runs on the caller's thread. Messages still become bytes.
/// </summary>
internal sealed class MemoryConnection : Connection
{
    private TaskCompletionSource<Message> _request = new();
    private TaskCompletionSource<Message> _reply;

    public override IPAddress Address => IPAddress.Loopback;

    public override string Route => "";

    public bool IsListening { get; private set; }

    public Task<Message> AskAsync(Message request)
    {
        var reply = new TaskCompletionSource<Message>(TaskCreationOptions.RunContinuationsAsynchronously);
        _reply = reply;
        _request.SetResult(MessageCodec.Decode(MessageCodec.Encode(request)[Frames.HeaderLength..]));
        return reply.Task;
    }

    public override async ValueTask<Message> ReceiveAsync()
    {
        IsListening = true;
        var request = await _request.Task.ConfigureAwait(false);
        IsListening = false;
        _request = new();
        return request;
    }

    public override void Reply(Message request, Message reply)
    {
        Push(reply);
        _reply.SetResult(reply);
    }

    public override void Push(Message message) => MessageCodec.Encode(message);

    public override Task SendAsync(Message message)
    {
        Push(message);
        return Task.CompletedTask;
    }

    public override void SendAndClose(Message last)
    {
        _reply.TrySetResult(last);
        Close();
    }

    public override void Close()
    {
        NoteEnding(Ending.Broken);
        _request.TrySetResult(null);
    }

    public override void NoteGreeted()
    {
        // There is no limit on these connections.
    }

    public override void NoteHolding(bool holdsSomething)
    {
        // There is no limit on these connections, so none is ever chosen to be closed.
    }
}
