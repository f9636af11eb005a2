using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Store.Journal;

namespace Seatwarden.Store.Format1;

/// <summary>
/// Reads a backup of format 1: a header line, a snapshot, the HAL member's number, recent commits, the usage chains' heads and
/// history.db.
/// </summary>
internal static class OldBackup
{
    /// <param name="path">The backup.</param>
    /// <param name="directory">Gets the backup's files, laid out as a state directory.</param>
    /// <returns>The number of the HAL member that made the backup, or 0 for a single server.</returns>
    /// <exception cref="InvalidDataException">The backup is damaged.</exception>
    public static int Unpack(string path, string directory) => Checksum.Decode(File.ReadAllBytes(path), reader =>
    {
        while (reader.ReadByte() != '\n')
        {
        }

        var snapshot = OldEntries.ReadSnapshot(reader.ReadBlob());
        var halServer = reader.ReadByte();
        var commits = OldEntries.Convert(reader.ReadList(BinaryFields.ReadBlob));
        var heads = reader.ReadList(from => (Name: from.ReadString(), Content: from.ReadBlob()));
        foreach (var (name, content) in heads.Append((OldCharts.Name, reader.ReadBlob())).Where(file => file.Item2.Length > 0))
        {
            AtomicFile.Write(Path.Combine(directory, Path.GetFileName(name)), content, overwrite: true, secret: true);
        }

        using var journal = new JournalFile(directory);
        journal.Replace(snapshot, keepUpTo: 0, commits);
        return halServer;
    });
}
