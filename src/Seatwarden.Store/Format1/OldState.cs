using Microsoft.Data.Sqlite;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Files;
using Seatwarden.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Format1;

/// <summary>
/// Opens a state directory of format 1. Reading changes nothing. The journal is then replaced in one transaction, so a crash or
/// a full disk leaves either the old state or the new.
/// </summary>
internal static class OldState
{
    /// <summary>The subdirectory in which a HAL member of format 1 keeps its state.</summary>
    public const string RaftLogName = "hal";

    private const int HeadBytesWithoutChecksum = 74;

    /// <summary>Reads the state in whichever format it has.</summary>
    /// <exception cref="LicensingException">A file is too new, or cannot be read.</exception>
    public static StoredState ReadAnyFormat(string directory, IReplication replication)
    {
        var journal = new JournalReader(directory);
        var hal = Path.Combine(directory, RaftLogName);
        var format = FormatOf(journal);
        var hasOldEvidence = format is null && (ReadJournalMark(directory) ?? (object?)ReadBorrows(directory)) is not null;
        if (format >= JournalReader.Kind.Format || (format is null && !hasOldEvidence && !Directory.Exists(hal)))
        {
            return StoredState.Read(directory);
        }

        // An old journal may have been put back beside a journal.mark and a borrows.db of the present format.
        var mark = new HighWaterMarkFile(directory).Read() ?? ReadJournalMark(directory);
        var borrows = new BorrowCopy(directory).Read() ?? ReadBorrows(directory);
        var single = StoredState.Compare(journal.Read(Replay), mark, borrows, directory);
        try
        {
            // A server that was switched between single and HAL may have both states. The newer one wins.
            var ofMember = Directory.Exists(hal) ? replication.ReadFormat1(hal) : null;
            if (ofMember is var (member, inLog) && !single.Snapshot.Id.IsAfter(member.Id))
            {
                var commits = CommitsIn(new JournalReader(hal), member).Concat(OldEntries.Convert(inLog));
                return new(member) { Unsaved = [.. commits] };
            }
        }
        catch (InvalidDataException e)
        {
            return new(Snapshot.Empty) { Damage = e.Message, AreBorrowsKnown = false };
        }

        return single with { Unsaved = single.Exists ? CommitsIn(journal, single.Snapshot) : null };
    }

    /// <summary>Runs a conversion that can wait for the next start, since a full disk must not keep the server down.</summary>
    public static void ConvertOrWarn(Action conversion, ServerLog log)
    {
        try
        {
            conversion();
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            log.Warn($"A file of an older format cannot be converted now, and is tried again at the next start: {e.Message}");
        }
    }

    /// <summary>
    /// Adds a checksum to the usage chains' head files that lack one. This must run before anything reads them.
    /// </summary>
    public static void ConvertHeads(string directory)
    {
        foreach (var head in new DirectoryInfo(directory).GetFiles(ChainHeadFile.Pattern))
        {
            if (head.Length == HeadBytesWithoutChecksum && File.ReadAllBytes(head.FullName) is [1, ..] content)
            {
                var converted = Checksum.Encode(writer => writer.Write(content));
                AtomicFile.Write(head.FullName, converted, overwrite: true, secret: true);
            }
        }
    }

    /// <summary>
    /// Renames a member's old Raft log once the journal has the state, so that no later start falls back on it.
    /// </summary>
    public static void RetireRaftLog(string directory)
    {
        var hal = Path.Combine(directory, RaftLogName);
        if (Directory.Exists(hal))
        {
            Directory.Move(hal, $"{hal}.format-1.{DateTimeOffset.UtcNow.ToUnixTimeSeconds()}");
        }
    }

    /// <returns>The file's content, or null if the file is missing, damaged or of another format.</returns>
    public static T? ReadMark<T>(string path, Func<BinaryReader, T?> read)
    {
        try
        {
            return Checksum.Decode(File.ReadAllBytes(path), reader => reader.ReadByte() == 1 ? read(reader) : default);
        }
        catch (Exception e) when (e is InvalidDataException || TextFile.IsFileError(e))
        {
            return default;
        }
    }

    // The old mark's count of seats is skipped, since it is a total over all features.
    private static HighWaterMark? ReadJournalMark(string directory)
    {
        var path = Path.Combine(directory, HighWaterMarkFile.Name);
        return ReadMark(path, reader =>
        {
            var last = new Evidence(path, CommitId.Read(reader), reader.ReadTime()) { TimeoutSeconds = reader.ReadInt32() };
            _ = reader.ReadInt64();
            return new HighWaterMark(last, LastOfBorrows: CommitId.Read(reader));
        });
    }

    private static Evidence? ReadBorrows(string directory) => new BorrowCopy(directory).Read(format: 1, body =>
        OldEntries.Read(body).Entry.Events is [LedgerEvent.Opened(var borrow)] ? borrow : throw new InvalidDataException());

    /// <returns>The journal's format, or null if there is no journal or it is too damaged to tell.</returns>
    private static long? FormatOf(JournalReader journal)
    {
        try
        {
            using var file = journal.Open();
            return file?.Format();
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            return null;
        }
    }

    private static IEnumerable<JournalContent> Replay(SqliteConnection file)
    {
        var stored = JournalReader.Bodies(file, "SELECT body FROM snapshot").FirstOrDefault();
        var snapshot = stored is null ? Snapshot.Empty : OldEntries.ReadSnapshot(stored);
        yield return new(snapshot);

        const string Later = "SELECT body FROM entries WHERE sequence > ?1 ORDER BY sequence";
        foreach (var body in JournalReader.Bodies(file, Later, snapshot.Id.Sequence))
        {
            var expected = snapshot.Id.Sequence + 1;
            snapshot = OldEntries.Read(body).Entry.Id.Sequence == expected
                ? OldEntries.Apply(snapshot, body)
                : throw new InvalidDataException($"Commit {expected} is missing.");
            yield return new(snapshot);
        }
    }

    private static List<JournalRecord> CommitsIn(JournalReader journal, Snapshot upTo) => journal.Salvage(
        upTo.Id.Sequence,
        file => file is null ? [] : OldEntries.Convert(JournalReader.Bodies(file, "SELECT body FROM entries ORDER BY sequence")));
}
