using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Seatwarden.Server.Startup;

/// <summary>
/// A file, directory or namespace on which Linux servers announce their licenses to each other, by read locks on bytes far beyond
/// its end. Those need no right to write, hinder no reader or writer, and end with the process. They belong to the open file
/// description, so closing the same file elsewhere in this process does not drop them.
/// </summary>
internal sealed partial class LockTarget(SafeFileHandle file) : IDisposable
{
    private const int ReadOnlyWithoutBlocking = 0x800;
    private const int CloseOnExec = 0x80000;
    private const int FindLock = 36;
    private const int SetLock = 37;

    private enum LockKind : short
    {
        Read,
        Write,
        None,
    }

    /// <returns>Null if the path does not exist or cannot be read, such as /proc in a bare container.</returns>
    public static LockTarget? TryOpen(string path)
    {
        var descriptor = Open(path, ReadOnlyWithoutBlocking | CloseOnExec);
        return descriptor < 0 ? null : new(new SafeFileHandle(descriptor, ownsHandle: true));
    }

    /// <summary>Locks one byte. On a file system without locks this does nothing, and only the other targets protect.</summary>
    public void Lock(long offset) => Control(SetLock, LockKind.Read, offset, length: 1);

    public void Unlock(long offset) => Control(SetLock, LockKind.None, offset, length: 1);

    /// <summary>
    /// Whether another process has a lock that starts in this range. A lock on the whole file belongs to some other program that
    /// reads it, and is ignored.
    /// </summary>
    public bool IsLockedByOthers(long from, long until) =>
        from < until
        && Control(FindLock, LockKind.Write, from, until - from) is { Kind: not LockKind.None } found
        && found.Start >= from;

    public void Dispose() => file.Dispose();

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command, ref ByteRange range);

    private ByteRange? Control(int command, LockKind kind, long start, long length)
    {
        var range = new ByteRange(kind, Whence: 0, start, length, Process: 0);
        return Control((int)file.DangerousGetHandle(), command, ref range) == 0 ? range : null;
    }

    /// <summary>The system's struct flock.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct ByteRange(LockKind Kind, short Whence, long Start, long Length, int Process);
}
