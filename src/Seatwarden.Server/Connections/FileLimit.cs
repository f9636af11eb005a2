using System.Runtime.InteropServices;

namespace Seatwarden.Server.Connections;

/// <summary>How many files and sockets the process may have open.</summary>
internal static partial class FileLimit
{
    // More than a server can use. macOS refuses a limit that is beyond its kernel's.
    private static readonly ulong[] Wanted = [1 << 20, 10_240];

    private static int OpenFiles => OperatingSystem.IsLinux() ? 7 : 8;

    /// <summary>Shells and systemd set a soft limit of 1,024, and leave it to a program that can use more to say so.</summary>
    /// <returns>The limit from now on.</returns>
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
