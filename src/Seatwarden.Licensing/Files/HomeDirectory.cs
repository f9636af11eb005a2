using System.Runtime.Versioning;

namespace Seatwarden.Licensing.Files;

/// <summary>Where a user's own files go.</summary>
internal static class HomeDirectory
{
    /// <summary>Where the SDK keeps a user's borrows, trials and deactivations by default.</summary>
    public static string ForStores(Func<string, string?> variables)
    {
        var userData = variables("XDG_DATA_HOME") is ['/', ..] chosen ? chosen : ForData();
        return Path.Combine(userData, "seatwarden");
    }

    /// <summary>
    /// The user's home directory. A container's or batch system's user may have none, and gets one in /var/tmp.
    /// </summary>
    public static string Find()
    {
        var isKnown = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("HOME")) || UserAccount.Name() is not null;
        var home = isKnown
            ? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify)
            : "/";
        return !OperatingSystem.IsWindows() && MeansNone(home) ? FallbackHome() : home;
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

    // Docker gives an unknown user the home "/", and Debian gives its system users "/nonexistent". A real home that is merely not
    // mounted must not count as none, since a server would then start without its state.
    private static bool MeansNone(string home) =>
        home is "/" or "/nonexistent" && UserAccount.UnixId() != 0 && !Directory.Exists(Path.Combine(home, ".local"));

    // The fallback is in /var/tmp because that, unlike /tmp, survives a reboot.
    [UnsupportedOSPlatform("windows")]
    private static string FallbackHome()
    {
        var directory = $"/var/tmp/seatwarden-{UserAccount.UnixId()}";
        try
        {
            AtomicFile.CreatePrivateDirectory(directory);

            // Another user could have created the directory first, so its mode is checked.
            return PrivateFiles.IsPrivateDirectory(directory) ? directory : "/";
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "/";
        }
    }
}
