using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Files;

/// <summary>
/// Renames a file on Windows, retrying for a few seconds. Windows cannot replace a file that is open, and readers, virus scanners
/// and backup programs often have one open briefly.
/// </summary>
internal static class WindowsRename
{
    private const int ReplaceExisting = 1;
    private const int WriteThrough = 8;
    private const int AccessDenied = 5;
    private const int SharingViolation = 32;
    private static readonly TimeSpan RetryTimeout = TimeSpan.FromSeconds(5);

    /// <exception cref="IOException">The rename failed.</exception>
    public static void Run(string from, string to, bool overwrite)
    {
        var waiting = Stopwatch.StartNew();
        while (!Move(OfAnyLength(from), OfAnyLength(to), WriteThrough | (overwrite ? ReplaceExisting : 0)))
        {
            var error = Marshal.GetLastWin32Error();
            if (error is not (AccessDenied or SharingViolation) || waiting.Elapsed > RetryTimeout)
            {
                throw SystemErrors.Of(error);
            }

            Thread.Sleep(Random.Shared.Next(2, 15));
        }
    }

    // Without this prefix Windows stops at 260 characters.
    private static string OfAnyLength(string path) => Path.GetFullPath(path) switch
    {
        ['\\', '\\', '?' or '.', ..] full => full,
        ['\\', '\\', .. var share] => $@"\\?\UNC\{share}",
        var full => $@"\\?\{full}",
    };

    [DllImport("kernel32", EntryPoint = "MoveFileExW", CharSet = CharSet.Unicode, SetLastError = true)]
    private static extern bool Move(string from, string to, int flags);
}
