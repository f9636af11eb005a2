using System.Diagnostics;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Store;

/// <summary>Locks that the system frees however the process ends.</summary>
internal static class FileLocks
{
    /// <summary>Creates the file if need be, and waits a while for its lock.</summary>
    /// <returns>The locked file, or null if another process still holds the lock.</returns>
    /// <exception cref="IOException">The file cannot be made or opened.</exception>
    /// <exception cref="UnauthorizedAccessException">Access to the file is denied.</exception>
    public static FileStream? Take(string path, bool exclusive, TimeSpan timeout)
    {
        var waiting = Stopwatch.StartNew();
        var held = TryTake(path, exclusive, FileMode.OpenOrCreate);
        while (held is null && waiting.Elapsed <= timeout)
        {
            Thread.Sleep(Random.Shared.Next(2, 15));
            held = TryTake(path, exclusive, FileMode.OpenOrCreate);
        }

        return held;
    }

    /// <summary>Takes an exclusive lock, and tests that it keeps others out. On some file systems locks have no effect.</summary>
    /// <returns>The locked file, or null if another process holds the lock or the lock has no effect.</returns>
    /// <inheritdoc cref="Take" path="/exception"/>
    public static FileStream? TryTakeProven(string path, FileMode mode)
    {
        var held = TryTake(path, exclusive: true, mode);
        if (held is not null && !IsHeld(path))
        {
            held.Dispose();
            return null;
        }

        return held;
    }

    /// <inheritdoc cref="Take" path="/exception"/>
    public static bool IsHeld(string path)
    {
        using var probe = TryTake(path, exclusive: true, FileMode.Open);
        return probe is null;
    }

    /// <summary>Runs an action and ignores file errors, for files whose failure must not keep anybody from a seat.</summary>
    public static void Quietly(Action action)
    {
        try
        {
            action();
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            // The caller goes on without the file.
        }
    }

    private static FileStream? TryTake(string path, bool exclusive, FileMode mode)
    {
        // On NFS an exclusive lock needs a file that is open for writing, and .NET silently goes on without a lock that it cannot
        // get. A shared lock needs only read access, so a borrow can be used from a read-only store.
        try
        {
            var file = PrivateFiles.Open(
                path,
                mode == FileMode.OpenOrCreate && File.Exists(path) ? FileMode.Open : mode,
                exclusive ? FileAccess.ReadWrite : FileAccess.Read,
                exclusive ? FileShare.None : FileShare.Read);
#if NETSTANDARD
            return MonoLocks.Extend(file, exclusive);
#else
            return file;
#endif
        }
        catch (IOException e) when (IsSharingViolation(e))
        {
            return null;
        }
    }

    private static bool IsSharingViolation(IOException e)
    {
        const int OnWindows = unchecked((int)0x80070020);
        const int OnLinux = 11;
        const int OnMac = 35;
        return e.HResult is OnWindows or OnLinux or OnMac;
    }
}
