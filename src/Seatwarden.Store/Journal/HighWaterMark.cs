using System.Buffers.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>How far the journal had come, as of the last commit that this server acknowledged.</summary>
/// <param name="Last">That commit.</param>
/// <param name="LastOfBorrows">
/// A commit after which no borrow has changed. A copy of the borrows that reaches it is complete.
/// </param>
internal sealed record HighWaterMark(Evidence Last, CommitId LastOfBorrows)
{
    /// <summary>A HAL member's Raft term, the index of its last record, and that of the last one known to be committed.</summary>
    public (long Term, long Stored, long Applied) Raft { get; init; }
}

/// <summary>
/// Reads and writes journal.mark, which reveals a journal that was cut short. SQLite takes a bad frame for the end of its
/// write-ahead log, and drops the commits after it without an error.
/// </summary>
/// <remarks>
/// The mark must never be ahead of the synced journal, or a sound journal would look damaged. So it is written after the
/// journal's sync. It may lag behind, and so needs no sync of its own: an older mark after a power cut is still true. One thread
/// at a time may write.
/// </remarks>
internal sealed class HighWaterMarkFile(string directory) : IDisposable
{
    public const string Name = "journal.mark";

    private const byte Format = 2;

    private FileStream? _file;

    public string Location { get; } = Path.Combine(directory, Name);

    /// <returns>The mark, or null if the file is missing or damaged. That says nothing about the journal.</returns>
    /// <exception cref="Licensing.LicensingException">The file is of a newer format.</exception>
    public HighWaterMark? Read()
    {
        try
        {
            using var file = new BinaryReader(File.Open(Location, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
            return Checksum.Decode(file.ReadBytes((int)Math.Clamp(file.ReadInt32(), 0, file.BaseStream.Length)), ReadContent);
        }
        catch (Exception e) when (e is InvalidDataException || TextFile.IsFileError(e))
        {
            return null;
        }
    }

    /// <summary>Overwrites the file in place, which needs no room on a full disk.</summary>
    /// <exception cref="IOException">The disk is full or failing.</exception>
    public void Write(HighWaterMark mark)
    {
        var content = Checksum.Encode(writer =>
        {
            writer.Write(Format);
            Evidence.Write(writer, mark.Last);
            mark.LastOfBorrows.Write(writer);
            writer.Write(mark.Raft.Term);
            writer.Write(mark.Raft.Stored);
            writer.Write(mark.Raft.Applied);
        });
        byte[] stored = [0, 0, 0, 0, .. content];
        BinaryPrimitives.WriteInt32LittleEndian(stored, content.Length);
        _file ??= PrivateFiles.Open(Location, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        RandomAccess.Write(_file.SafeFileHandle, stored, fileOffset: 0);
    }

    /// <exception cref="IOException">The disk is failing.</exception>
    public void Sync()
    {
        if (_file is not null)
        {
            Durable.Sync(_file);
        }
    }

    public void Dispose() => _file?.Dispose();

    private HighWaterMark ReadContent(BinaryReader reader)
    {
        StoredFormat.RefuseNewer(Location, reader.ReadByte(), Format);
        return new(Evidence.Read(reader) with { Source = Location }, LastOfBorrows: CommitId.Read(reader))
        {
            Raft = (reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64()),
        };
    }
}
