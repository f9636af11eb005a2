using System.Runtime.InteropServices;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Operations on Unix file descriptors.</summary>
internal static class Descriptors
{
    public const int Input = 0;
    public const int Error = 2;

    private const int GetFlags = 1;
    private const int ReadWrite = 2;

    /// <summary>Whether the descriptor came from the parent. Those that this process opens have close-on-exec set.</summary>
    public static bool IsInherited(int descriptor) => Libc.FileControl(descriptor, GetFlags) == 0;

    public static void KeepFromChildren(int descriptor) =>
        _ = Libc.DeviceControl(descriptor, OperatingSystem.IsLinux() ? 0x5451u : 0x20006601u);

    /// <summary>Makes two connected sockets. Neither gets the number 0, 1 or 2, even if a standard stream was closed.</summary>
    public static unsafe (int, int) Pair()
    {
        const int UnixFamily = 1;
        const int StreamType = 1;
        var ends = stackalloc int[2];
        return Libc.SocketPair(UnixFamily, StreamType, 0, ends) == 0
            ? (AboveStandard(ends[0]), AboveStandard(ends[1]))
            : throw new IOException(Marshal.GetLastPInvokeErrorMessage());
    }

    /// <summary>
    /// Releases every inherited descriptor except standard error. Otherwise this process would keep the job's pipes open, and
    /// their other ends would not see the job close them.
    /// </summary>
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

    /// <summary>
    /// Replaces an inherited descriptor with /dev/null. Closing it would free its number, and the next file to be opened could be
    /// mistaken for a standard stream.
    /// </summary>
    public static void LetGo(int descriptor)
    {
        if (IsInherited(descriptor) && Libc.Open("/dev/null", ReadWrite) is >= 0 and var nothing)
        {
            _ = Libc.Duplicate(nothing, descriptor);
            _ = Libc.Close(nothing);
        }
    }

    /// <summary>Writes all the bytes. Errors are ignored, since the other end may be gone.</summary>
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

    /// <returns>False if the other end closes before the buffer is full.</returns>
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
