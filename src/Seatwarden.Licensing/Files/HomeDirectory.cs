using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Files;

/// <summary>Where a user's own files go.</summary>
internal static class HomeDirectory
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    /// <summary>A container's or batch system's user may have neither HOME nor a passwd entry, and gets a stand-in.</summary>
    public static string Find()
    {
        var isKnown = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("HOME")) || Environment.UserName.Length > 0;
        return isKnown
            ? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify)
            : StandIn();
    }

    public static string ForData()
    {
        if (OperatingSystem.IsWindows())
        {
            return Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.DoNotVerify);
        }

        return Path.Combine(Find(), OperatingSystem.IsMacOS() ? "Library/Application Support" : ".local/share");
    }

    [DllImport("libc", EntryPoint = "geteuid")]
    public static extern uint UserId();

    // Unlike /tmp, it outlasts a restart.
    private static string StandIn()
    {
        var directory = new DirectoryInfo($"/var/tmp/seatwarden-{UserId()}");
        try
        {
            Durable.CreateDirectory(directory.FullName, OwnerOnly);

            // Anyone could have made it first. With this mode, only its owner can use it.
            return directory.LinkTarget is null && directory.UnixFileMode == OwnerOnly ? directory.FullName : "/";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "/";
        }
    }
}
