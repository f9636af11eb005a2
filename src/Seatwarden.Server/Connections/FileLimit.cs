using System.Runtime.InteropServices;

namespace Seatwarden.Server.Connections;

/// <summary>Raises the limit on how many files and sockets the process may have open.</summary>
internal static partial class FileLimit
{
    // The limits to try, in order. The second is for macOS, which refuses a limit above its kernel's.
    private static readonly ulong[] Wanted = [1 << 20, 10_240];

    private static int OpenFiles => OperatingSystem.IsLinux() ? 7 : 8;

    /// <summary>
    /// Raises the soft limit. Shells and systemd set it to 1,024, and expect a program that needs more to raise it.
    /// </summary>
    /// <returns>The limit that is now in force.</returns>
    public static int Raise()
    {
        if (OperatingSystem.IsWindows() || GetLimit(OpenFiles, out var limit) != 0)
        {
            return int.MaxValue;
        }

        foreach (var soft in Wanted.Select(wanted => Math.Min(wanted, limit.Hard)).Where(soft => soft > limit.Soft))
        {
            if (SetLimit(OpenFiles, limit with { Soft = soft }) == 0)
            {
                return (int)soft;
            }
        }

        return (int)Math.Min(limit.Soft, int.MaxValue);
    }

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    private static partial int GetLimit(int resource, out Limit limit);

    [LibraryImport("libc", EntryPoint = "setrlimit")]
    private static partial int SetLimit(int resource, in Limit limit);

    private record struct Limit(ulong Soft, ulong Hard);
}
