using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Files;

/// <summary>The same for two names of one file, and another for its copy. Only Linux tells; elsewhere it is the path.</summary>
internal static class FileIdentity
{
    private const int CurrentDirectory = -100;
    private const uint WantsInode = 0x100;

    public static string Of(string path)
    {
        // Places in struct statx, which is the same on every processor.
        const int Inode = 32 / sizeof(long);
        const int Device = 136 / sizeof(long);
        var status = new long[32];
        try
        {
            if (OperatingSystem.IsLinux() && Statx(CurrentDirectory, path, 0, WantsInode, status) == 0)
            {
                return $"{status[Device]}/{status[Inode]}";
            }
        }
        catch (EntryPointNotFoundException)
        {
            // An older C library.
        }

        return Path.GetFullPath(path);
    }

    [DllImport("libc", EntryPoint = "statx", BestFitMapping = false)]
    private static extern int Statx(int directory, string path, int flags, uint mask, [Out] long[] status);
}
