using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Files;

/// <summary>The account that this process runs as.</summary>
internal static class UserAccount
{
    /// <returns>Null for a container's or batch system's user that has no passwd entry.</returns>
    public static string? Name()
    {
        try
        {
            return Environment.UserName is { Length: > 0 } name ? name : null;
        }
        catch (IOException)
        {
            // There is no passwd file at all, or the directory service is down.
            return null;
        }
    }

    [DllImport("libc", EntryPoint = "geteuid")]
    public static extern uint UnixId();
}
