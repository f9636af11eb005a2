using System.Net.Sockets;
#if NETSTANDARD
using System.Runtime.InteropServices;
#endif

namespace Seatwarden.Protocol.Transport;

internal static class NonBlockingSocket
{
    /// <summary>
    /// Opens a non-blocking socket that child processes do not inherit, so that none keeps it open after the application ends.
    /// </summary>
    public static Socket Open(AddressFamily family, SocketType type, ProtocolType protocol)
    {
        var socket = new Socket(family, type, protocol) { Blocking = false };
#if NETSTANDARD
        // Only .NET Framework makes sockets that are inherited.
        const int Inherit = 1;
        if (OperatingSystem.IsWindows())
        {
            SetHandleInformation(socket.Handle, mask: Inherit, flags: 0);
        }
#endif
        return socket;
    }
#if NETSTANDARD

    [DllImport("kernel32")]
    private static extern bool SetHandleInformation(nint handle, int mask, int flags);
#endif
}
