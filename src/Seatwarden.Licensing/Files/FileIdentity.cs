using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Files;

/// <summary>
/// Identifies a file by device and inode, so that two names of one file are equal and a copy is not. Where that is not available,
/// as outside Linux, the full path is used.
/// </summary>
internal static class FileIdentity
{
    private const int CurrentDirectory = -100;
    private const uint WantsInodeAndOwner = 0x118;

    // Offsets in struct statx, whose layout is the same on every processor.
    private const int User = 20;
    private const int Group = 24;
    private const int Inode = 32;
    private const int Device = 136;

    public static string Of(string path) => StatusOf(path) is { } status
        ? $"{BitConverter.ToInt64(status, Device)}/{BitConverter.ToInt64(status, Inode)}"
        : Path.GetFullPath(path);

    public static (int User, int Group)? OwnerOf(string path) =>
        StatusOf(path) is { } status ? (BitConverter.ToInt32(status, User), BitConverter.ToInt32(status, Group)) : null;

    private static byte[]? StatusOf(string path)
    {
        var status = new byte[256];
        try
        {
            return OperatingSystem.IsLinux() && Statx(CurrentDirectory, path, 0, WantsInodeAndOwner, status) == 0 ? status : null;
        }
        catch (EntryPointNotFoundException)
        {
            // An older C library has no statx.
            return null;
        }
    }

    [DllImport("libc", EntryPoint = "statx", BestFitMapping = false)]
    private static extern int Statx(int directory, string path, int flags, uint mask, [Out] byte[] status);
}
