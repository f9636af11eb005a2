using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Logging;

/// <summary>
/// Writes the log file. It is opened for every write, so a file that was deleted or rotated away is created again.
/// </summary>
internal static class LogFile
{
    private const long Megabyte = 1024 * 1024;
    private const long RoomForState = 64 * Megabyte;

    public static bool IsStandardOutput(string path) => FileIdentity.Of(path) == FileIdentity.Of("/dev/stdout");

    /// <summary>
    /// Whether the path is a name for standard output, such as /dev/stdout. Such a path cannot always be opened: under systemd it
    /// leads to a socket.
    /// </summary>
    public static bool IsOnlyStandardOutput(string path) =>
        path.Split('/') is ["", "dev" or "proc", not "shm", ..] && IsStandardOutput(path);

    public static void CheckWritable(string path)
    {
        if (IsOnlyStandardOutput(path))
        {
            return;
        }

        try
        {
            Open(path).Dispose();
            PrivateFiles.CloseToOthers(path);
        }
        catch (IOException e) when (IsDiskFull(e))
        {
            // A full disk must not stop the server, since holders need it. Logging resumes when there is room.
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"Cannot write the log {path}: {e.Message} Choose another with LOG_FILE or -logfile.");
        }
    }

    /// <summary>Appends to the log. At half the size limit the file is renamed to .old, replacing the previous one.</summary>
    public static void Append(LogSettings settings, ReadOnlySpan<byte> bytes)
    {
        using var file = Open(settings.File);
        file.Write(bytes);
        if (settings.LimitMegabytes > 0 && file.CanSeek && file.Length > settings.LimitMegabytes * Megabyte / 2)
        {
            Rotate(settings.File, isAtLimit: file.Length > settings.LimitMegabytes * Megabyte);
        }
    }

    /// <summary>Whether the log's disk is so full that the rest should be left for the state, which may share it.</summary>
    public static bool IsShortOfRoom(string path)
    {
        try
        {
            var disk = new DriveInfo(Path.GetDirectoryName(path) ?? path);
            return disk.AvailableFreeSpace < Math.Min(RoomForState, disk.TotalSize / 2);
        }
        catch (Exception e) when (e is ArgumentException || TextFile.IsFileError(e))
        {
            return false;
        }
    }

    private static void Rotate(string path, bool isAtLimit)
    {
        try
        {
            var real = File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
            File.Move(real, $"{real}.old", overwrite: true);
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            // The server may own the file but not its directory. Then the one file grows to the whole limit, and is emptied
            // there.
            if (isAtLimit)
            {
                new FileStream(path, FileMode.Truncate, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete).Dispose();
            }
        }
    }

    // The log contains users' names, so it is opened as a private file.
    private static FileStream Open(string path)
    {
        AtomicFile.CreateDirectoryFor(path);
        return PrivateFiles.Open(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
    }

    private static bool IsDiskFull(IOException e)
    {
        const int NoSpaceOnUnix = 28;
        const int QuotaOnLinux = 122;
        const int DiskFullOnWindows = unchecked((int)0x80070070);
        return e.HResult is NoSpaceOnUnix or QuotaOnLinux or DiskFullOnWindows;
    }
}
