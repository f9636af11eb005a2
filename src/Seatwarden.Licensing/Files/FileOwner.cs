using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Files;

internal static class FileOwner
{
    private const int Unchanged = -1;

    /// <summary>Gives a new file the mode of another, and on Linux its owner and group as far as this user may.</summary>
    public static void Copy(string from, string to)
    {
        if (FileIdentity.OwnerOf(from) is var (user, group) && ChangeOwner(to, user, group) != 0)
        {
            _ = ChangeOwner(to, Unchanged, group);
        }

#if NET
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(to, File.GetUnixFileMode(from));
        }
#endif
    }

    /// <summary>
    /// Changes a file's owner, which needs root. A symbolic link is not followed, since an unprivileged account could have
    /// planted it to gain another file.
    /// </summary>
    public static void Set(string path, int user, int group) => _ = ChangeLinkOwner(path, user, group);

    [DllImport("libc", EntryPoint = "lchown", BestFitMapping = false)]
    private static extern int ChangeLinkOwner(string path, int user, int group);

    [DllImport("libc", EntryPoint = "chown", BestFitMapping = false)]
    private static extern int ChangeOwner(string path, int user, int group);
}
