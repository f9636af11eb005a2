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

    /// <summary>A container's or batch system's user may have no home, and gets a stand-in.</summary>
    public static string Find()
    {
        var isKnown = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("HOME")) || UserAccount.Name() is not null;
        var home = isKnown
            ? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify)
            : "/";
        return !OperatingSystem.IsWindows() && MeansNone(home) ? StandIn() : home;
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

    // What Docker gives a user that it does not know, and Debian its system users. A real home that is not mounted must not
    // count, since a server would then start without its state.
    private static bool MeansNone(string home) =>
        home is "/" or "/nonexistent" && UserAccount.UnixId() != 0 && !Directory.Exists(Path.Combine(home, ".local"));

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
