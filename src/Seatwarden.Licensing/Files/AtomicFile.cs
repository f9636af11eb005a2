using System.Runtime.InteropServices;
using System.Text;

namespace Seatwarden.Licensing.Files;

/// <summary>Writes a file so that a crash leaves the old content or the new, never a mix.</summary>
internal static partial class AtomicFile
{
    public static void Write(string path, string text, bool overwrite, bool secret = false) =>
        Write(path, Encoding.UTF8.GetBytes(text), overwrite, secret);

    public static void Write(string path, byte[] content, bool overwrite, bool secret = false)
    {
        var temporary = $"{path}.{Guid.NewGuid():N}.tmp";
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (secret && !OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        try
        {
            var directory = CreateDirectoryFor(path);
            using (var file = new FileStream(temporary, options))
            {
                file.Write(content);
                file.Flush(flushToDisk: true);
            }

            File.Move(temporary, path, overwrite);
            SyncDirectory(directory);
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            if (File.Exists(temporary))
            {
                File.Delete(temporary);
            }

            var wasInTheWay = !overwrite && File.Exists(path);
            var cause = wasInTheWay ? "it exists already, and was left as it is." : e.Message.Replace(temporary, path);
            throw new LicensingException(ReturnCode.FileSaveError, $"Cannot write {path}: {cause}");
        }
    }

    public static void CreatePrivateDirectory(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }
    }

    /// <summary>Creates the directory that a file is to be in, and returns it.</summary>
    public static string CreateDirectoryFor(string file) =>
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(file)) ?? file).FullName;

    // A rename survives a power cut only once its directory is synced, which .NET has no call for.
    private static void SyncDirectory(string directory)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open(directory, 0);
        if (descriptor >= 0)
        {
            _ = Sync(descriptor);
            _ = Close(descriptor);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Sync(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
