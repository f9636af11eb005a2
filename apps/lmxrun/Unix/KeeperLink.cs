using System.Runtime.InteropServices;

namespace Seatwarden.Apps.LmxRun.Unix;

internal enum LinkWord
{
    /// <summary>The keeper has the seat.</summary>
    AboutToStart,

    /// <summary>The wrapper is ready to pass on signals.</summary>
    Start,

    /// <summary>With the command's process id.</summary>
    Started,

    /// <summary>The wrapper alone was sent this signal.</summary>
    Signal,

    /// <summary>The wrapper's whole process group was.</summary>
    GroupSignal,

    /// <summary>This signal has stopped the command, and the wrapper is to stop too.</summary>
    Stopped,

    /// <summary>The answer to that, once the wrapper runs again.</summary>
    Running,

    /// <summary>The keeper pauses the job.</summary>
    Paused,

    /// <summary>With the command's wait status, when no process is left. The keeper checks in and exits.</summary>
    Ended,

    /// <summary>With the command's wait status, when processes remain and the keeper stays with them.</summary>
    EndedLeavingOthers,
}

/// <summary>The line between wrapper and keeper. Its end tells each that the other is gone.</summary>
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
