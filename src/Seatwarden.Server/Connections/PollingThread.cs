using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace Seatwarden.Server.Connections;

/// <summary>
/// The thread on which .NET polls all sockets. Work that is quicker than waking a pool thread for it is done right there. The
/// documented switch for that is for the whole process, where Raft's syncs would then block it, so this sets it for one socket.
/// </summary>
internal static class PollingThread
{
    /// <summary>After so many steps without a wait, work moves to the pool, so that a flood starves nobody.</summary>
    public const int StepsInARow = 16;

    /// <summary>Without it all works as well, with one more hand-over for each request.</summary>
    public static bool CanBeUsed { get; } = OperatingSystem.IsLinux() && HasSwitch();

    /// <summary>Whatever awaits that socket from now on must not block.</summary>
    public static void ContinueOn(Socket socket)
    {
        if (CanBeUsed)
        {
            PreferInlineCompletions(socket, true);
        }
    }

    private static bool HasSwitch()
    {
        try
        {
            using var socket = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
            PreferInlineCompletions(socket, true);
            return true;
        }
        catch (Exception e) when (e is MissingMemberException or SocketException)
        {
            return false;
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_PreferInlineCompletions")]
    private static extern void PreferInlineCompletions(Socket socket, bool value);
}
