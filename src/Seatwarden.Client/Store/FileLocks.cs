using System.Diagnostics;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Store;

/// <summary>Locks that the system frees however the process ends.</summary>
internal static class FileLocks
{
    /// <summary>Creates the file if need be, and waits a while for its lock.</summary>
    /// <returns>Null if another process keeps it.</returns>
    /// <exception cref="IOException">The file cannot be made or opened.</exception>
    /// <exception cref="UnauthorizedAccessException">The same.</exception>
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

    /// <summary>An exclusive lock that is known to keep others out, which not every file system's does.</summary>
    /// <returns>Null if another process keeps it, or if it would mean nothing.</returns>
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

    /// <summary>For files whose trouble must keep nobody from a seat.</summary>
    public static void Quietly(Action action)
    {
        try
        {
            action();
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            // See the summary.
        }
    }

    private static FileStream? TryTake(string path, bool exclusive, FileMode mode)
    {
        // On NFS an exclusive lock needs a file that is open for writing, and .NET goes on without one that it cannot get.
        // A shared lock needs only reading, so a borrow can be used from a store that is read-only.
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
