#if NETSTANDARD
using System.Runtime.InteropServices;
#endif

namespace Seatwarden.Client.Store;

#if NETSTANDARD
/// <summary>On Unix, Mono's FileShare holds only within the process. This takes the lock that .NET would.</summary>
internal static class MonoLocks
{
    private const int Shared = 1;
    private const int Exclusive = 2;
    private const int AtOnce = 4;

    private static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    /// <returns>The file, or null if another process holds the lock. The file is then closed.</returns>
    public static FileStream? Extend(FileStream file, bool exclusive)
    {
        var isKeptOut = !OperatingSystem.IsWindows()
            && Lock((int)file.SafeFileHandle.DangerousGetHandle(), AtOnce | (exclusive ? Exclusive : Shared)) != 0
            && Marshal.GetLastWin32Error() == WouldBlock;
        if (isKeptOut)
        {
            file.Dispose();
            return null;
        }

        return file;
    }

    [DllImport("libc", EntryPoint = "flock", SetLastError = true)]
    private static extern int Lock(int file, int operation);
}
#endif
