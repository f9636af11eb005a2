using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Configuration;

/// <summary>Where a server keeps its state: in STATE_DIR, or where the system has its account keep such things.</summary>
internal static class StateLocation
{
    /// <summary>A file in every directory that a server has used.</summary>
    public const string LockName = "lock";

    public static string Of(string? configured, int port) => configured ?? Path.Combine(UsualPlace(), port.Invariant());

    private static string UsualPlace()
    {
        if (OperatingSystem.IsWindows())
        {
            return Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.CommonApplicationData), "Seatwarden");
        }

        if (OperatingSystem.IsMacOS())
        {
            var root = Environment.IsPrivilegedProcess ? "/" : HomeDirectory.Find();
            return Path.Combine(root, "Library/Application Support/Seatwarden/server");
        }

        if (Variable("STATE_DIRECTORY") is { } fromSystemd)
        {
            return fromSystemd.Split(':')[0];
        }

        return Path.Combine(Variable("XDG_STATE_HOME") ?? Usual(), "seatwarden");

        static string Usual() =>
            Environment.IsPrivilegedProcess ? "/var/lib" : Path.Combine(HomeDirectory.Find(), ".local/state");

        static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is ['/', ..] path ? path : null;
    }
}
