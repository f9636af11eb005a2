using System.Runtime.Versioning;

namespace Seatwarden.Licensing.Files;

/// <summary>Where a user's own files go.</summary>
internal static class HomeDirectory
{
    /// <summary>A container's or batch system's user may have neither HOME nor a passwd entry, and gets a stand-in.</summary>
    public static string Find()
    {
        var isKnown = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("HOME")) || UserAccount.Name() is not null;
        return isKnown || OperatingSystem.IsWindows()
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

    // Unlike /tmp, it outlasts a restart.
    [UnsupportedOSPlatform("windows")]
    private static string StandIn()
    {
        var directory = $"/var/tmp/seatwarden-{UserAccount.UnixId()}";
        try
        {
            AtomicFile.CreatePrivateDirectory(directory);

            // Anyone could have made it first.
            return PrivateFiles.IsPrivateDirectory(directory) ? directory : "/";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "/";
        }
    }
}
