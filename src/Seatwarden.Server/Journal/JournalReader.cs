using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Journal;

/// <param name="Snapshot">The state, as far as it could be read.</param>
/// <param name="Damage">Why no further, or null if the file is sound.</param>
/// <param name="IsWhole">Whether every commit in the file could be read.</param>
internal sealed record JournalContent(Snapshot Snapshot, string? Damage, bool IsWhole);

/// <summary>Reads journal.db on a connection of its own, so any thread or process may do so while the server writes.</summary>
internal sealed class JournalReader(string directory)
{
    public static readonly DatabaseKind Kind = new("journal", 0x53574A4C, Format: 1, """
        CREATE TABLE entries (sequence INTEGER PRIMARY KEY, body BLOB NOT NULL);
        CREATE TABLE snapshot (id INTEGER PRIMARY KEY CHECK (id = 1), sequence INTEGER NOT NULL, body BLOB NOT NULL)
        """);

    public string Location { get; } = Path.Combine(directory, "journal.db");

    public bool HasContent => LengthOf(Location) > 0;

    /// <exception cref="LicensingException">It is too new, or cannot be read for another cause than damage.</exception>
    public JournalContent ReadState()
    {
        var snapshot = Snapshot.Empty;
        if (!HasContent)
        {
            // SQLite would take it for a new file, and delete its log.
            var hasLog = LengthOf(Location + "-wal") > 0;
            return new(snapshot, hasLog ? "It is empty or missing." : null, IsWhole: !hasLog);
        }

        var isWhole = false;
        try
        {
            using var file = Open();
            using var transaction = file.BeginTransaction(deferred: true);
            var stored = file.Rows("SELECT body FROM snapshot", row => (byte[])row[0]).FirstOrDefault();
            snapshot = stored is null ? snapshot : Snapshot.Decode(stored);
            foreach (var body in CommitReader.BodiesAfter(file, snapshot.Id.Sequence))
            {
                var entry = JournalEntry.Decode(body);
                var expected = snapshot.Id.Sequence + 1;
                snapshot = entry.Id.Sequence == expected
                    ? snapshot.After(entry)
                    : throw new InvalidDataException($"Commit {expected} is missing.");
            }

            isWhole = true;
            file.CheckStructure();
            return new(snapshot, Damage: null, isWhole);
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            return new(snapshot, (e as LicensingException)?.Error.Message ?? e.Message, isWhole);
        }
        catch (SqliteException e)
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read the journal {Location}: {e.Message}");
        }
    }

    /// <exception cref="InvalidDataException">The file is damaged.</exception>
    public long ReadLastSequence()
    {
        if (!HasContent)
        {
            return 0;
        }

        using var file = Open();
        file.CheckStructure();
        return file.Number("SELECT max(sequence) FROM entries");
    }

    public CommitReader OpenCommits() => new(() => HasContent ? Open() : null);

    /// <inheritdoc cref="CommitReader.After"/>
    public IEnumerable<(JournalEntry Entry, byte[] Body)> ReadUsage(long after)
    {
        using var commits = OpenCommits();
        foreach (var commit in commits.After(after))
        {
            yield return commit;
        }
    }

    /// <summary>As many commits as a damaged file still gives.</summary>
    public List<(long Sequence, byte[] Body)> Salvage(long upTo)
    {
        List<(long, byte[])> found = [];
        try
        {
            foreach (var (entry, body) in ReadUsage(after: 0).Where(commit => commit.Entry.Id.Sequence <= upTo))
            {
                found.Add((entry.Id.Sequence, body));
            }
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            // The bill reports the rest as a gap.
        }

        return found;
    }

    private static long LengthOf(string file) => new FileInfo(file) is { Exists: true } info ? info.Length : 0;

    private SqliteConnection Open()
    {
        try
        {
            return Database.Open(Location, Kind, create: false);
        }
        catch (LicensingException e) when (e.Code == ReturnCode.FileReadError && !Database.IsDamage(e))
        {
            // The disk is full or read-only, so the index that connections share cannot be made.
            var access = LengthOf(Location + "-wal") > 0 ? DatabaseAccess.Alone : DatabaseAccess.Unchanging;
            return Database.Open(Location, Kind, create: false, access: access);
        }
    }
}
