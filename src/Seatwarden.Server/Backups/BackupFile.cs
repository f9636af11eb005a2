using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Backups;

/// <summary>A backup as a file: a line that names its format, its parts, and a checksum.</summary>
internal static class BackupFile
{
    private const string Header = "Seatwarden backup, format ";
    private const int Format = 1;
    private const int LongestHeader = 64;

    /// <summary>Replaces an earlier backup, and no other file. It has the tokens of sessions, so it is private.</summary>
    /// <exception cref="LicensingException">It cannot be written.</exception>
    public static void Write(string path, Backup backup)
    {
        var content = BinaryFields.Encode(writer =>
        {
            writer.Write(Encoding.ASCII.GetBytes($"{Header}{Format}\n"));
            writer.WriteBlob(backup.Snapshot.Encode());
            writer.Write((byte)backup.HalServer);
            writer.WriteList(backup.Commits, (w, commit) => w.WriteBlob(commit));
            writer.WriteList(backup.ChainHeads, WriteStateFile);
            writer.WriteBlob(backup.History);
        });
        AtomicFile.Write(path, Checksum.Add(content), overwrite: MayReplace(path), secret: true);
    }

    /// <exception cref="LicensingException">It is missing, foreign, damaged or too new.</exception>
    public static Backup Read(string path)
    {
        try
        {
            var format = FormatOf(path)
                ?? throw new LicensingException(ReturnCode.FileReadError, $"{path} is not a file that lmx-serv -backup wrote.");
            StoredFormat.RefuseNewer(path, format, Format);
            var content = Checksum.Require(File.ReadAllBytes(path));
            return BinaryFields.Decode(content[(content.AsSpan().IndexOf((byte)'\n') + 1)..], reader => new Backup(
                Snapshot.Decode(reader.ReadBlob()),
                HalServer: reader.ReadByte(),
                Commits: reader.ReadList(BinaryFields.ReadBlob),
                ChainHeads: reader.ReadList(r => new StateFile(r.ReadString(), r.ReadBlob())),
                History: reader.ReadBlob()));
        }
        catch (InvalidDataException e)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"The backup {path} is damaged: {e.Message} It must be copied as a binary file. Nothing was restored.");
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read {path}: {TextFile.WhyUnreadable(path, e)}");
        }
    }

    private static void WriteStateFile(BinaryWriter writer, StateFile file)
    {
        writer.Write(file.Name);
        writer.WriteBlob(file.Content);
    }

    // An empty one is what mktemp makes.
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
}
