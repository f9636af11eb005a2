using System.Runtime.InteropServices;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Configuration.Checks;

/// <summary>Tells whether this user could write a path, without leaving a file behind or disturbing a running server.</summary>
internal static partial class WriteAccess
{
    /// <returns>Why the file or directory cannot be written or created, as the end of a sentence; null if it can.</returns>
    public static string? ObstacleTo(string path)
    {
        var nearest = path;
        while (!Path.Exists(nearest) && Path.GetDirectoryName(nearest) is { } parent)
        {
            nearest = parent;
        }

        if (nearest != path && File.Exists(nearest))
        {
            return $"{nearest} is a file, and not a directory.";
        }

        var refusal = OperatingSystem.IsWindows() ? RefusalOnWindows(nearest) : RefusalOnUnix(nearest);
        var user = UserAccount.Name() is { } name ? $"the user {name}" : "this user";
        return refusal is null ? null : $"{user} cannot write {nearest} ({refusal}).";
    }

    private static string? RefusalOnUnix(string path)
    {
        const int Search = 1;
        const int Write = 2;
        return Access(path, Directory.Exists(path) ? Write | Search : Write) == 0 ? null : Marshal.GetLastPInvokeErrorMessage();
    }

    private static string? RefusalOnWindows(string path)
    {
        const int InUse = unchecked((int)0x80070020);
        try
        {
            using var probe = Directory.Exists(path)
                ? File.Create(Path.Combine(path, Path.GetRandomFileName()), bufferSize: 1, FileOptions.DeleteOnClose)
                : File.Open(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
            return null;
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return e.HResult == InUse ? null : e.Message.TrimEnd('.');
        }
    }

    [LibraryImport("libc", EntryPoint = "access", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Access(string path, int mode);
}
