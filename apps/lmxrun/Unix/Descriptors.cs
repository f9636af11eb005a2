using System.Runtime.InteropServices;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Open files by their numbers.</summary>
internal static class Descriptors
{
    public const int Input = 0;
    public const int Error = 2;

    private const int GetFlags = 1;
    private const int ReadWrite = 2;

    /// <summary>Whatever this process has opened itself is closed on exec.</summary>
    public static bool IsInherited(int descriptor) => Libc.FileControl(descriptor, GetFlags) == 0;

    public static void KeepFromChildren(int descriptor) =>
        _ = Libc.DeviceControl(descriptor, OperatingSystem.IsLinux() ? 0x5451u : 0x20006601u);

    /// <summary>Two connected sockets, neither of which has the number of a standard stream that was closed.</summary>
    public static unsafe (int, int) Pair()
    {
        const int UnixFamily = 1;
        const int StreamType = 1;
        var ends = stackalloc int[2];
        return Libc.SocketPair(UnixFamily, StreamType, 0, ends) == 0
            ? (AboveStandard(ends[0]), AboveStandard(ends[1]))
            : throw new IOException(Marshal.GetLastPInvokeErrorMessage());
    }

    /// <summary>So that whoever is at the other end of a pipe sees it closed when the job closes it.</summary>
    public static void LetGoOfAllButError()
    {
        var names = Directory.Exists("/dev/fd") ? Directory.GetFileSystemEntries("/dev/fd") : ["0", "1"];
        foreach (var name in names)
        {
            if (Numbers.TryParse(Path.GetFileName(name), 0, int.MaxValue, out var descriptor) && descriptor != Error)
            {
                LetGo(descriptor);
            }
        }
    }

    /// <summary>The number stays taken, so that nothing else is mistaken for a standard stream.</summary>
    public static void LetGo(int descriptor)
    {
        if (IsInherited(descriptor) && Libc.Open("/dev/null", ReadWrite) is >= 0 and var nothing)
        {
            _ = Libc.Duplicate(nothing, descriptor);
            _ = Libc.Close(nothing);
        }
    }

    /// <summary>Gives up in silence if the other end is gone.</summary>
    public static void Write(int descriptor, ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            var written = (int)Libc.Write(descriptor, bytes, bytes.Length);
            if (written < 0 && Marshal.GetLastPInvokeError() != Libc.Interrupted)
            {
                return;
            }

            bytes = bytes[Math.Max(written, 0)..];
        }
    }

    /// <returns>False if the other end is gone first.</returns>
    public static bool ReadExactly(int descriptor, Span<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            var read = (int)Libc.Read(descriptor, buffer, buffer.Length);
            if (read == 0 || (read < 0 && Marshal.GetLastPInvokeError() != Libc.Interrupted))
            {
                return false;
            }

            buffer = buffer[Math.Max(read, 0)..];
        }

        return true;
    }

    private static int AboveStandard(int descriptor)
    {
        if (descriptor is < 0 or > Error)
        {
            return descriptor >= 0 ? descriptor : throw new IOException(Marshal.GetLastPInvokeErrorMessage());
        }

        var higher = AboveStandard(Libc.Duplicate(descriptor));
        _ = Libc.Close(descriptor);
        return higher;
    }
}
