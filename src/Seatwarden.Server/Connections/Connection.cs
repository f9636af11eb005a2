using System.Net;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Connections;

/// <summary>How a connection ended. An orderly close can show that the client's process is dead.</summary>
internal enum Ending
{
    StillOpen,

    /// <summary>The client's end closed the connection, and did not reset it.</summary>
    ClosedInOrder,

    /// <summary>Anything else: a reset, a fault, or the server's own close.</summary>
    Broken,
}

/// <summary>One client's connection as the handlers see it: messages in both directions, and how it ended.</summary>
internal abstract class Connection
{
    private Ending _ending;

    public abstract IPAddress Address { get; }

    /// <summary>The connection's two endpoints, as the server sees them.</summary>
    public abstract string Route { get; }

    /// <summary>The TLS channel binding, which both ends of this connection share and no other has; or null.</summary>
    public virtual byte[]? ChannelBinding => null;

    public Ending Ending => Interlocked.CompareExchange(ref _ending, default, default);

    public bool IsClosed => Ending != Ending.StillOpen;

    /// <summary>
    /// Reads the next request. It waits while too many replies are unsent, so a client that does not read cannot fill memory.
    /// </summary>
    /// <returns>The request, or null once the connection has ended.</returns>
    public abstract ValueTask<Message?> ReceiveAsync();

    /// <summary>Sends the reply to a request. Each request must get only one.</summary>
    public abstract void Reply(Message request, Message reply);

    /// <summary>Counts a request as answered without a reply, because its answer will be pushed later.</summary>
    public virtual void LeaveReplyToPush()
    {
    }

    /// <summary>
    /// Sends a reply that may be large. The task completes when the reply has been sent, or the send has failed.
    /// </summary>
    public virtual Task ReplyAsync(Message request, Message reply)
    {
        Reply(request, reply);
        return Task.CompletedTask;
    }

    public abstract void Push(Message message);

    /// <summary>
    /// Sends a message. The task completes when the send is done or has failed, and its buffers may then be reused.
    /// </summary>
    public abstract Task SendAsync(Message message);

    public abstract void SendAndClose(Message last);

    /// <summary>
    /// Notes an accepted Hello. From then on the session's lease limits the connection's life, and no timeout does.
    /// </summary>
    public abstract void NoteGreeted();

    /// <summary>
    /// Extends the timeout of a connection that has not sent Hello, for a slow request: a login on a weak processor, or a large
    /// status over a VPN.
    /// </summary>
    public virtual void AllowMoreTime()
    {
    }

    /// <summary>
    /// Notes whether the client holds anything. At the connection limit, those that hold nothing are closed first.
    /// </summary>
    public abstract void NoteHolding(bool holdsSomething);

    /// <summary>Tells the client why, then closes. The client keeps its seats, and dials again.</summary>
    public void Dismiss(string reason)
    {
        NoteEnding(Ending.Broken);
        SendAndClose(new Message.NotServing(reason, []));
    }

    public abstract void Close();

    /// <summary>Records how the connection ended. Only the first call counts.</summary>
    protected void NoteEnding(Ending ending) => Interlocked.CompareExchange(ref _ending, ending, Ending.StillOpen);
}
