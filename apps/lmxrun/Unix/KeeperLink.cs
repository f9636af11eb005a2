using System.Runtime.InteropServices;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>The kinds of message between wrapper and keeper. Each message carries one integer.</summary>
internal enum LinkWord
{
    /// <summary>To the wrapper: the keeper has the seat.</summary>
    AboutToStart,

    /// <summary>To the keeper: the wrapper is ready to pass on signals, so the command may start.</summary>
    Start,

    /// <summary>To the wrapper: the command has started. The value is its process id.</summary>
    Started,

    /// <summary>To the keeper: this signal was sent to the wrapper alone.</summary>
    Signal,

    /// <summary>To the keeper: this signal was sent to the wrapper's whole process group.</summary>
    GroupSignal,

    /// <summary>To the wrapper: this signal has stopped the command, so stop too.</summary>
    Stopped,

    /// <summary>To the keeper: the answer to <see cref="Stopped"/>, sent once the wrapper runs again.</summary>
    Running,

    /// <summary>To the wrapper: the keeper is pausing the job.</summary>
    Paused,

    /// <summary>
    /// To the wrapper: the whole job has ended, and the keeper will check in and exit. The value is the command's wait status.
    /// </summary>
    Ended,

    /// <summary>
    /// To the wrapper: the command has ended, but the keeper stays with the job's other processes. The value is the command's
    /// wait status.
    /// </summary>
    EndedLeavingOthers,

    /// <summary>To the keeper: the container is about to end. Give up the wait or kill what is left, and check in.</summary>
    End,
}

/// <summary>The connection between wrapper and keeper. When it closes, each knows that the other is gone.</summary>
internal sealed class KeeperLink
{
    private readonly int _descriptor;

    public KeeperLink(int descriptor)
    {
        _descriptor = descriptor;
        Descriptors.KeepFromChildren(descriptor);
    }

    public void Send(LinkWord word, int value = 0) => Descriptors.Write(_descriptor, MemoryMarshal.AsBytes([(int)word, value]));

    public (LinkWord Word, int Value)? Receive()
    {
        Span<int> message = stackalloc int[2];
        return Descriptors.ReadExactly(_descriptor, MemoryMarshal.AsBytes(message)) ? ((LinkWord)message[0], message[1]) : null;
    }
}
