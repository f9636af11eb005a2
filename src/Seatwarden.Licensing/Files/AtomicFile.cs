using System.Text;

namespace Seatwarden.Licensing.Files;

/// <summary>Writes a file so that a crash leaves the old content or the new, never a mix.</summary>
/// <remarks>
/// The content goes to a temporary file in the same directory. That file is synced before it is renamed, or a power cut could
/// leave the name with no data. The directory is synced afterwards, or the old file could come back. Any thread may call this
/// class; of two writers that overwrite one path, the last to rename wins.
/// </remarks>
internal static class AtomicFile
{
    public static void Write(string path, string text, bool overwrite, bool secret = false) =>
        Write(path, Encoding.UTF8.GetBytes(text), overwrite, secret);

    public static void Write(string path, byte[] content, bool overwrite, bool secret = false) =>
        Write(path, file => file.Write(content, 0, content.Length), overwrite, secret);

    /// <summary>
    /// Replaces the content of a user's own file. A symbolic link stays a link, and the owner and mode are kept.
    /// </summary>
    public static void Replace(string path, byte[] content)
    {
#if NET
        path = File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName ?? path;
#endif
        Write(path, WriteContent, overwrite: true, secret: false, beforeRename: made => FileOwner.Copy(path, made));

        void WriteContent(Stream file) => file.Write(content, 0, content.Length);
    }

    public static void CreatePrivateDirectory(string path) => Durable.CreateDirectory(path, isPrivate: true);

    /// <summary>Creates the directory that a file is to be in, and returns it.</summary>
    public static string CreateDirectoryFor(string file)
    {
        var directory = Path.GetDirectoryName(Path.GetFullPath(file)) ?? file;
        Durable.CreateDirectory(directory);
        return directory;
    }

    public static void Write(string path, Action<Stream> write, bool overwrite, bool secret, Action<string>? beforeRename = null)
    {
        var temporary = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            CreateDirectoryFor(path);
            using (var file = Create(temporary, secret))
            {
                write(file);
                Durable.Sync(file);
            }

            beforeRename?.Invoke(temporary);
            Durable.Rename(temporary, path, overwrite);
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            var wasInTheWay = !overwrite && File.Exists(path) && File.Exists(temporary);
            var cause = wasInTheWay ? "it exists already, and was left as it is." : e.Message.Replace(temporary, path);
            throw new LicensingException(ReturnCode.FileSaveError, $"Cannot write {path}: {cause}");
        }
        finally
        {
            TryDelete(temporary);
        }
    }

    private static FileStream Create(string path, bool secret) => secret
        ? PrivateFiles.Open(path, FileMode.CreateNew, FileAccess.Write, FileShare.Read)
        : new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.Read, bufferSize: 1);

    private static void TryDelete(string temporary)
    {
        try
        {
            File.Delete(temporary);
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            // The failure that led here is the one to report.
        }
    }
}
