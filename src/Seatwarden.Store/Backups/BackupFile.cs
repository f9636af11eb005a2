using System.IO.Hashing;
using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Store.Format1;

namespace Seatwarden.Store.Backups;

/// <summary>
/// A backup as a file: a line that names its format, then the files of a state directory, each with its checksum. They are
/// streamed, since the history of demand may have a gigabyte.
/// </summary>
internal static class BackupFile
{
    private const string Header = "Seatwarden backup, format ";
    private const int Format = 2;
    private const int LongestHeader = 64;

    /// <summary>
    /// Writes a backup, which may replace an earlier backup but no other file. Only its owner can read it, because it holds
    /// session tokens.
    /// </summary>
    /// <exception cref="LicensingException">The file cannot be written.</exception>
    public static void Write(string path, int halServer, string[] files) => AtomicFile.Write(path, stream =>
    {
        var writer = new BinaryWriter(stream);
        writer.Write(Encoding.ASCII.GetBytes($"{Header}{Format}\n"));
        writer.Write((byte)halServer);
        writer.WriteList(files, (_, file) =>
        {
            using var source = new FileStream(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            var part = new Part(Path.GetFileName(file), File.GetLastWriteTimeUtc(source.SafeFileHandle).Ticks, source.Length);
            writer.Write(part.Name);
            writer.Write(part.Written);
            writer.Write(part.Length);
            writer.Write(Copy(source, stream, part, halServer));
        });
    }, overwrite: MayReplace(path), secret: true);

    /// <returns>The number of the HAL member that made the backup, or 0 for a single server.</returns>
    /// <exception cref="LicensingException">The file is missing, no backup, damaged or too new.</exception>
    /// <exception cref="IOException">The directory cannot be written.</exception>
    public static int Unpack(string path, string directory)
    {
        try
        {
            return CheckFormat(path) == 1 ? OldBackup.Unpack(path, directory) : UnpackParts(path, directory);
        }
        catch (Exception e) when (e is InvalidDataException or EndOfStreamException or FormatException)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"The backup {path} is damaged: {e.Message} It must be copied as a binary file. Nothing was restored.");
        }
    }

    /// <returns>The number of the backup's format.</returns>
    /// <exception cref="LicensingException">The file is missing, no backup or too new.</exception>
    public static int CheckFormat(string path)
    {
        try
        {
            var format = FormatOf(path)
                ?? throw new LicensingException(ReturnCode.FileReadError, $"{path} is not a file that lmx-serv -backup wrote.");
            StoredFormat.RefuseNewer(path, format, Format);
            return format;
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read {path}: {TextFile.WhyUnreadable(path, e)}");
        }
    }

    private static int UnpackParts(string path, string directory)
    {
        using var reader = new BinaryReader(File.OpenRead(path));
        reader.BaseStream.Position = $"{Header}{Format}\n".Length;
        var halServer = reader.ReadByte();
        for (var left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            // A file gets its real name only after the checksum, which also covers that name, has matched.
            var part = new Part(reader.ReadString(), reader.ReadInt64(), reader.ReadInt64());
            var temporary = Path.Combine(directory, "part");
            using (var target = PrivateFiles.Open(temporary, FileMode.Create, FileAccess.Write, FileShare.None))
            {
                if (Copy(reader.BaseStream, target, part, halServer) != reader.ReadUInt64())
                {
                    throw new InvalidDataException("A checksum does not match.");
                }

                target.Flush();
                Durable.Sync(target);
            }

            File.SetLastWriteTimeUtc(temporary, new DateTime(part.Written, DateTimeKind.Utc));
            File.Move(temporary, Path.Combine(directory, Path.GetFileName(part.Name)));
        }

        return reader.HasMore() ? throw new InvalidDataException("It goes on after its last file.") : halServer;
    }

    /// <returns>The checksum.</returns>
    private static ulong Copy(Stream from, Stream to, Part part, int halServer)
    {
        var hash = new XxHash3(seed: halServer ^ part.Written);
        hash.Append(Encoding.UTF8.GetBytes(part.Name));
        var buffer = new byte[64 * 1024];
        for (var left = part.Length; left > 0; left -= buffer.Length)
        {
            var chunk = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            from.ReadExactly(chunk);
            hash.Append(chunk);
            to.Write(chunk);
        }

        return hash.GetCurrentHashAsUInt64();
    }

    // An empty file may be replaced too, since scripts make one with mktemp.
    private static bool MayReplace(string path) =>
        File.Exists(path) && (new FileInfo(path).Length == 0 || FormatOf(path) is not null);

    private static int? FormatOf(string path)
    {
        using var file = File.OpenRead(path);
        var start = new byte[LongestHeader];
        var line = Encoding.ASCII.GetString(start, 0, file.Read(start)).Split('\n')[0].TrimEnd('\r');
        var isBackup = line.StartsWith(Header, StringComparison.Ordinal);
        return isBackup && Numbers.TryParse(line.AsSpan(Header.Length), 0, int.MaxValue, out var format) ? format : null;
    }

    private sealed record Part(string Name, long Written, long Length);
}
