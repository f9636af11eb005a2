using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Journal;

/// <summary>journal.db: one snapshot, and a row for each commit since, or not yet in the usage database.</summary>
internal sealed class JournalFile : IDisposable
{
    private const string Name = "journal.db";
    private const long SmallestSnapshotInterval = 4 * 1024 * 1024;

    private static readonly DatabaseKind Kind = new("journal", 0x53574A4C, Format: 1, """
        CREATE TABLE entries (sequence INTEGER PRIMARY KEY, body BLOB NOT NULL);
        CREATE TABLE snapshot (id INTEGER PRIMARY KEY CHECK (id = 1), sequence INTEGER NOT NULL, body BLOB NOT NULL)
        """);

    private readonly string _path;
    private readonly SqliteConnection _connection;
    private readonly Statement _insert;
    private long _bytesSinceSnapshot;
    private long _snapshotBytes;

    /// <param name="directory">The state directory.</param>
    /// <param name="syncEveryCommit">False where another log is the durable one.</param>
    public JournalFile(string directory, bool syncEveryCommit)
    {
        _path = Path.Combine(directory, Name);
        _connection = Database.Open(_path, Kind, create: true);
        _connection.Run($"""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = {(syncEveryCommit ? "FULL" : "NORMAL")};
            PRAGMA fullfsync = ON;
            PRAGMA cache_size = -256;
            PRAGMA journal_size_limit = 8388608
            """);
        _insert = new Statement(_connection, "INSERT INTO entries VALUES (?1, ?2)");
        LastSequence = _connection.Number("SELECT max(sequence) FROM entries");
    }

    /// <summary>The last commit that the usage databases have, and so the last that may be dropped.</summary>
    public Func<long> Followed { get; set; } = () => 0;

    /// <summary>Raised by each append.</summary>
    public long LastSequence { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public bool WantsSnapshot => _bytesSinceSnapshot > Math.Max(SmallestSnapshotInterval, 2 * _snapshotBytes);

    public static bool IsIn(string directory) => File.Exists(Path.Combine(directory, Name));

    public Snapshot Load()
    {
        try
        {
            var stored = _connection.Rows("SELECT body FROM snapshot", row => (byte[])row[0]).SingleOrDefault();
            var snapshot = stored is null ? Snapshot.Empty : Snapshot.Decode(stored);
            _snapshotBytes = stored?.Length ?? 0;
            _bytesSinceSnapshot = 0;
            foreach (var body in After(_connection, snapshot.Id.Sequence))
            {
                var entry = JournalEntry.Decode(body);
                var expected = snapshot.Id.Sequence + 1;
                if (entry.Id.Sequence != expected)
                {
                    throw new InvalidDataException($"Commit {expected} is missing.");
                }

                snapshot = snapshot.After(entry);
                _bytesSinceSnapshot += body.Length;
            }

            LastSequence = snapshot.Id.Sequence;
            return snapshot;
        }
        catch (Exception e) when (e is SqliteException or InvalidDataException or InvalidCastException)
        {
            throw new LicensingException(
                ReturnCode.FileReadError,
                $"{_path} is damaged: {e.Message} Restore it, or move the state directory away once all borrows have ended.");
        }
    }

    /// <exception cref="SqliteException">Nothing was stored.</exception>
    public void Append(long sequence, byte[] body)
    {
        _insert.Bind(1, sequence).BindBlob(2, body).Step();
        _bytesSinceSnapshot += body.Length;
        LastSequence = sequence;
    }

    /// <exception cref="SqliteException">Nothing was stored.</exception>
    public void Save(Snapshot snapshot)
    {
        var body = snapshot.Encode();
        // Set first, so that a failure is not tried again at every commit.
        _snapshotBytes = body.Length;
        _bytesSinceSnapshot = 0;
        using var transaction = _connection.BeginTransaction();
        _connection.Run("INSERT OR REPLACE INTO snapshot VALUES (1, ?1, ?2)", snapshot.Id.Sequence, body);
        DropUpTo(snapshot.Id.Sequence);
        transaction.Commit();
    }

    /// <summary>Drops commits that a snapshot covers, as far as the usage databases have them.</summary>
    public void DropUpTo(long sequence) =>
        _connection.Run("DELETE FROM entries WHERE sequence <= ?1", Math.Min(sequence, Followed()));

    /// <summary>Commits without their events, on a connection of its own, so any thread may read while another writes.</summary>
    public IEnumerable<JournalEntry> ReadUsage(long after)
    {
        using var reader = Database.Open(_path, Kind, create: false);
        foreach (var body in After(reader, after))
        {
            yield return JournalEntry.Decode(body, withEvents: false);
        }
    }

    public void Dispose()
    {
        _insert.Dispose();
        _connection.Dispose();
    }

    private static IEnumerable<byte[]> After(SqliteConnection connection, long sequence) =>
        connection.Rows("SELECT body FROM entries WHERE sequence > ?1 ORDER BY sequence", row => (byte[])row[0], sequence);
}
