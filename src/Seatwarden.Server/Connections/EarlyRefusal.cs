using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Seatwarden.Server.Connections;

/// <summary>
/// Makes a killed server's port refuse connections before any holder sees its own connection close. Otherwise a holder
/// of release 1.0 would find the port still open, take the crash for a cut line, and give up its seat within seconds.
/// </summary>
internal static partial class EarlyRefusal
{
    private const int DuplicateAtOrAbove = 1030;

    /// <summary>
    /// Linux closes a dying process's files from the highest number down, so the port gets a second, highest one.
    /// </summary>
    /// <returns>What must be disposed before the socket, or null where this does not apply.</returns>
    public static SafeFileHandle? Arrange(Socket listening, int fileLimit)
    {
        if (!OperatingSystem.IsLinux())
        {
            return null;
        }

        var copy = Control((int)listening.Handle, DuplicateAtOrAbove, fileLimit - 1);
        return copy >= 0 ? new SafeFileHandle(copy, ownsHandle: true) : null;
    }

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int file, int command, int argument);
}
