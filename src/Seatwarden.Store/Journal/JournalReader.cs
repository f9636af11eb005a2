using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Sqlite;

namespace Seatwarden.Store.Journal;

/// <summary>What could be read of a journal.</summary>
/// <param name="Snapshot">The state after the last record that was applied. Null if the file has none.</param>
internal sealed record JournalContent(Snapshot? Snapshot)
{
    /// <summary>The position of the stored snapshot, which <see cref="Records"/> follow.</summary>
    public LogPosition Start { get; init; }

    public List<JournalRecord> Records { get; } = [];

    public Vote Vote { get; init; } = Vote.None;

    /// <summary>What is wrong with the file, or null if it is sound.</summary>
    public string? Damage { get; init; }

    /// <summary>Whether every record in the file could be read.</summary>
    public bool IsWhole { get; init; }
}

/// <summary>Reads journal.db on a connection of its own, so any thread or process may do so while the server writes.</summary>
internal sealed class JournalReader(string directory)
{
    public const string Name = "journal.db";

    public static readonly DatabaseKind Kind = new("journal", 0x53574A4C, Format: 2, """
        CREATE TABLE records (position INTEGER PRIMARY KEY, sequence INTEGER, body BLOB NOT NULL);
        CREATE TABLE snapshot (id INTEGER PRIMARY KEY CHECK (id = 1), position INTEGER NOT NULL, body BLOB NOT NULL);
        CREATE TABLE vote (id INTEGER PRIMARY KEY CHECK (id = 1), body BLOB NOT NULL)
        """);

    public string Location { get; } = Path.Combine(directory, Name);

    public bool HasContent => LengthOf(Location) > 0;

    public static IEnumerable<byte[]> Bodies(SqliteConnection file, string query, params object[] values) =>
        file.Rows(query, row => (byte[])row[0], values);

    /// <summary>The records whose commits come after that sequence number. A damaged record is left out.</summary>
    public static IEnumerable<JournalRecord> CommitsAfter(SqliteConnection? file, long sequence) => file?.Format() == Kind.Format
        ? Bodies(file, "SELECT body FROM records WHERE position > ?1 AND sequence > ?1 ORDER BY position", sequence)
            .Where(body => Checksum.Matches(body))
            .Select(JournalRecord.Decode)
        : [];

    /// <param name="applyUpTo">The index of the last record to apply to the snapshot. Later records are only read.</param>
    /// <exception cref="LicensingException">The file is too new, or unreadable for a reason other than damage.</exception>
    public JournalContent Read(long applyUpTo = long.MaxValue) => Read(file => Replay(file, applyUpTo));

    /// <param name="replay">Yields the content after each record, so that what comes before any damage is kept.</param>
    /// <exception cref="LicensingException">The file is too new, or unreadable for a reason other than damage.</exception>
    public JournalContent Read(Func<SqliteConnection, IEnumerable<JournalContent>> replay)
    {
        var content = new JournalContent(Snapshot: null);
        try
        {
            using var file = Open();
            if (file is null)
            {
                // A write-ahead log without its database is damage. SQLite would take the database for new, and delete the log.
                var hasLog = LengthOf(Location + "-wal") > 0;
                return content with { Damage = hasLog ? "It is empty or missing." : null, IsWhole = !hasLog };
            }

            using var transaction = file.BeginTransaction(deferred: true);
            foreach (var step in replay(file))
            {
                content = step;
            }

            content = content with { IsWhole = true };
            file.CheckStructure();
            return content;
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            return content with { Damage = (e as LicensingException)?.Error.Message ?? e.Message };
        }
        catch (SqliteException e)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read the state in {Location}: {e.Message}");
        }
    }

    /// <summary>Reads as many commits as it can, even from a damaged file. The bill reports the rest as a gap.</summary>
    public List<JournalRecord> Salvage(long upTo, Func<SqliteConnection?, IEnumerable<JournalRecord>>? read = null)
    {
        List<JournalRecord> found = [];
        try
        {
            using var file = Open();
            foreach (var record in read?.Invoke(file) ?? CommitsAfter(file, 0))
            {
                found.Add(record);
            }
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            // Keep the records that were read before the fault.
        }

        return found.FindAll(record => record.Position.Sequence <= upTo);
    }

    /// <returns>A new connection, or null if there is no journal yet.</returns>
    public SqliteConnection? Open()
    {
        try
        {
            return HasContent ? Database.Open(Location, Kind, create: false) : null;
        }
        catch (LicensingException e) when (e.Code == ReturnCode.FileReadError && !Database.IsDamage(e))
        {
            // On a full or read-only disk SQLite cannot create its shared index (the -shm file), so open the journal without it.
            var access = LengthOf(Location + "-wal") > 0 ? DatabaseAccess.Alone : DatabaseAccess.Unchanging;
            return Database.Open(Location, Kind, create: false, access: access);
        }
    }

    private static IEnumerable<JournalContent> Replay(SqliteConnection file, long applyUpTo)
    {
        var snapshot = Bodies(file, "SELECT body FROM snapshot").Select(Snapshot.Decode).FirstOrDefault();
        var vote = Bodies(file, "SELECT body FROM vote").Select(Vote.Decode).FirstOrDefault(Vote.None);
        var content = new JournalContent(snapshot) { Start = snapshot?.Position ?? default, Vote = vote };
        yield return content;

        const string Later = "SELECT body FROM records WHERE position > ?1 ORDER BY position";
        foreach (var record in Bodies(file, Later, content.Start.Index).Select(JournalRecord.Decode))
        {
            var expected = content.Start.Index + content.Records.Count + 1;
            if (snapshot is null || record.Position.Index != expected)
            {
                throw new InvalidDataException($"Record {expected} or the snapshot before it is missing.");
            }

            content.Records.Add(record);
            snapshot = expected <= applyUpTo ? snapshot.Apply(record.Position, record.ReadCommit()) : snapshot;
            yield return content with { Snapshot = snapshot };
        }
    }

    private static long LengthOf(string file) => new FileInfo(file) is { Exists: true } info ? info.Length : 0;
}
