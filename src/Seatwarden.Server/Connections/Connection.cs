using System.Net;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Connections;

internal enum Ending
{
    StillOpen,

    /// <summary>The far end closed it, and did not reset it.</summary>
    ClosedInOrder,

    /// <summary>Anything else: a reset, a fault, or the server's own close.</summary>
    Broken,
}

/// <summary>One client's connection as the handlers see it: messages in both directions, and how it ended.</summary>
internal abstract class Connection
{
    private Ending _ending;

    public abstract IPAddress Address { get; }

    /// <summary>Its two ends, as the server sees them.</summary>
    public abstract string Route { get; }

    /// <summary>The same at both ends of this connection, and on no other. Null if it has none.</summary>
    public virtual byte[]? ChannelBinding => null;

    public Ending Ending => Interlocked.CompareExchange(ref _ending, default, default);

    public bool IsClosed => Ending != Ending.StillOpen;

    /// <summary>Waits while too many replies have not left, so a client that does not read cannot fill memory.</summary>
    /// <returns>The next request, or null once the connection has ended.</returns>
    public abstract ValueTask<Message?> ReceiveAsync();

    /// <summary>The one answer to a request.</summary>
    public abstract void Reply(Message request, Message reply);

    /// <summary>In place of a reply, for a request whose answer will be pushed.</summary>
    public virtual void LeaveReplyToPush()
    {
    }

    /// <summary>For an answer that may be large. It completes once that has left, or never can.</summary>
    public virtual Task ReplyAsync(Message request, Message reply)
    {
        Reply(request, reply);
        return Task.CompletedTask;
    }

    public abstract void Push(Message message);

    /// <summary>Completes once the message has left, or never can. Its bytes may then be used again.</summary>
    public abstract Task SendAsync(Message message);

    public abstract void SendAndClose(Message last);

    /// <summary>From here on its session's lease bounds its life.</summary>
    public abstract void NoteGreeted();

    /// <summary>For a stranger whose request is slow: a password on a weak processor, or a large status on a VPN.</summary>
    public virtual void AllowMoreTime()
    {
    }

    /// <summary>Those that hold nothing are the first to give way at the limit on connections.</summary>
    public abstract void NoteHolding(bool holdsSomething);

    /// <summary>Tells the client why, then closes. The client keeps its seats, and dials again.</summary>
    public void Dismiss(string reason)
    {
        NoteEnding(Ending.Broken);
        SendAndClose(new Message.NotServing(reason, []));
    }

    public abstract void Close();

    /// <summary>The first cause stands.</summary>
    protected void NoteEnding(Ending ending) => Interlocked.CompareExchange(ref _ending, ending, Ending.StillOpen);
}
