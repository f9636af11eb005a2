using System.Runtime.InteropServices;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>What Linux can tell about a process and a file, beyond a lock. Elsewhere it tells nothing.</summary>
internal static class ProcessIdentity
{
    private const int CurrentDirectory = -100;
    private const uint WantsInode = 0x100;

    /// <summary>The id with the time of its start, since ids are used again. Empty if there is no such process.</summary>
    public static string OfProcess(int id)
    {
        const int StateField = 0;
        const int StartField = 19;
        try
        {
            var text = OperatingSystem.IsLinux() ? File.ReadAllText($"/proc/{id}/stat") : "";
            var fields = text[(text.LastIndexOf(')') + 1)..].Split(' ', StringSplitOptions.RemoveEmptyEntries);
            return fields.Length > StartField && fields[StateField] != "Z" ? $"{id}/{fields[StartField]}" : "";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "";
        }
    }

    public static bool IsRunning(string identity) =>
        Numbers.TryParse(identity.Split('/')[0], 1, int.MaxValue, out var id) && OfProcess(id) == identity;

    /// <summary>Tells a file from a copy of it, whose lock is always free.</summary>
    public static string OfFile(string path)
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
