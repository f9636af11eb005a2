using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Server.Logging;

/// <summary>The log's file. It is opened for every write, so one that was deleted or rotated away is created anew.</summary>
internal static class LogFile
{
    public static bool IsStandardOutput(string path) => FileIdentity.Of(path) == FileIdentity.Of("/dev/stdout");

    /// <summary>Such a name cannot always be opened: under systemd it leads to a socket.</summary>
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
            Append(path, []);
        }
        catch (IOException e) when (IsDiskFull(e))
        {
            // Holders need the server more than its log, which goes on when there is room.
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"Cannot write the log {path}: {e.Message} Choose another with LOG_FILE or -logfile.");
        }
    }

    public static void Append(string path, ReadOnlySpan<byte> bytes)
    {
        AtomicFile.CreateDirectoryFor(path);
        var sharing = FileShare.ReadWrite | FileShare.Delete;
        using var file = new FileStream(path, FileMode.Append, FileAccess.Write, sharing, bufferSize: 0);
        file.Write(bytes);
    }

    private static bool IsDiskFull(IOException e)
    {
        const int NoSpaceOnUnix = 28;
        const int QuotaOnLinux = 122;
        const int DiskFullOnWindows = unchecked((int)0x80070070);
        return e.HResult is NoSpaceOnUnix or QuotaOnLinux or DiskFullOnWindows;
    }
}
