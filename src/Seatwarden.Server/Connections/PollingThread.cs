using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace Seatwarden.Server.Connections;

/// <summary>
/// Runs a socket's continuations on the thread on which .NET polls all sockets, for work that takes less time than waking a pool
/// thread. The documented switch for this applies to the whole process, so Raft's disk syncs would block that thread. This class
/// sets the runtime's internal switch for a single socket instead.
/// </summary>
internal static class PollingThread
{
    /// <summary>
    /// After this many steps without a wait, work moves to the thread pool, so one busy socket cannot starve the rest.
    /// </summary>
    public const int StepsInARow = 16;

    /// <summary>
    /// Whether the switch is available. Without it everything still works, with one more thread hop for each request.
    /// </summary>
    public static bool CanBeUsed { get; } = OperatingSystem.IsLinux() && HasSwitch();

    /// <summary>
    /// Moves the socket's continuations to the polling thread. From then on, code that awaits it must not block.
    /// </summary>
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
