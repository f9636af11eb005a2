using Microsoft.Data.Sqlite;
using Seatwarden.Sqlite;

namespace Seatwarden.Store.Journal;

/// <summary>
/// Writes journal.db, for a single server and a HAL member alike. The file has one snapshot, a row for each record since, and
/// older records that the followers (the usage databases and demand.db) may still need.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>Each write is one transaction and one sync. A write that throws must not count, even after a crash, since its clients
/// were refused: see <see cref="OverwriteFailedCommit"/>.</item>
/// <item>Compaction never drops a commit after <see cref="Followed"/>, or the bill would lack its rows.</item>
/// <item>The first write opens the file, not the constructor, so that a server can start on a full disk.</item>
/// </list>
/// One thread at a time may write. Any thread may use <see cref="Reader"/>, <see cref="LastSequence"/> and
/// <see cref="Generation"/>.
/// </remarks>
internal sealed class JournalFile(string directory) : IDisposable
{
    private const long SmallestSnapshotInterval = 4 * 1024 * 1024;

    private SqliteConnection? _file;
    private Statement? _insert;
    private long _bytesSinceSnapshot;
    private long _snapshotBytes;

    public string Directory => directory;

    public string Location => Reader.Location;

    public JournalReader Reader { get; } = new(directory);

    /// <summary>Gives the sequence number of the last commit that the usage databases have. Later ones must be kept.</summary>
    public Func<long> Followed { get; set; } = () => 0;

    /// <summary>The sequence number of the last commit that is known to be final. Followers must not read beyond it.</summary>
    public long LastSequence { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    /// <summary>Rises when the file starts over, which tells the usage follower to read from the start again.</summary>
    public int Generation { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public bool WantsSnapshot => _bytesSinceSnapshot > Math.Max(SmallestSnapshotInterval, 2 * _snapshotBytes);

    public void Open() => Write(_ => { });

    public void Append(JournalRecord record) => Write(file => Insert(file, record));

    /// <summary>Stores consecutive records, replacing all stored ones from the first one's index on.</summary>
    public void Overwrite(IReadOnlyList<JournalRecord> records) => InTransaction(file =>
    {
        file.Run("DELETE FROM records WHERE position >= ?1", records[0].Position.Index);
        foreach (var record in records)
        {
            Insert(file, record);
        }
    });

    public void Save(Vote vote) => Write(file => file.Run("INSERT OR REPLACE INTO vote VALUES (1, ?1)", vote.Encode()));

    /// <summary>
    /// Stores a snapshot, and drops the records that the previous snapshot covered, unless a usage database lacks them. The
    /// records between the two snapshots stay for the followers, which are a moment behind.
    /// </summary>
    public void Compact(long index, byte[] snapshot) => InTransaction(file =>
    {
        const string Drop = "DELETE FROM records WHERE position <= (SELECT position FROM snapshot) AND ifnull(sequence, 0) <= ?1";

        // Reset the counters first, so that a compaction that fails is not tried again at every commit.
        (_snapshotBytes, _bytesSinceSnapshot) = (snapshot.Length, 0);
        file.Run(Drop, Followed());
        file.Run("INSERT OR REPLACE INTO snapshot VALUES (1, ?1, ?2)", index, snapshot);
    });

    /// <summary>Replaces the journal's state in one transaction, and converts the file if it is of an older format.</summary>
    /// <param name="snapshot">The new state.</param>
    /// <param name="keepUpTo">
    /// The index of the last stored record that leads up to the new state. Later records are deleted.
    /// </param>
    /// <param name="commits">More commits that lead up to it, which are stored for the usage database.</param>
    public void Replace(Snapshot snapshot, long keepUpTo, params IEnumerable<JournalRecord> commits) => InTransaction(file =>
    {
        if (file.Format() < JournalReader.Kind.Format)
        {
            var tables = file.Rows("SELECT name FROM sqlite_schema WHERE type = 'table'", row => row.GetString(0)).ToList();
            tables.ForEach(table => file.Run($"DROP TABLE \"{table}\""));
            file.Run($"{JournalReader.Kind.Schema}; PRAGMA user_version = {JournalReader.Kind.Format}");
        }

        file.Run("DELETE FROM records WHERE position > ?1", keepUpTo);
        foreach (var record in commits)
        {
            Insert(file, record);
        }

        var body = snapshot.Encode();
        file.Run("INSERT OR REPLACE INTO snapshot VALUES (1, ?1, ?2)", snapshot.Position.Index, body);
        (_snapshotBytes, _bytesSinceSnapshot) = (body.Length, 0);
    });

    /// <summary>Moves the file away. The next write begins a new one.</summary>
    /// <returns>The old file's new path.</returns>
    public string Quarantine()
    {
        Dispose();
        var quarantined = Database.Quarantine(Location);
        NoteBegunAnew();
        return quarantined;
    }

    public void NoteBegunAnew()
    {
        LastSequence = 0;
        Generation++;
    }

    public void Dispose()
    {
        _insert?.Dispose();
        _file?.Dispose();
        (_insert, _file) = (null, null);
    }

    // A commit whose sync has failed stays in the write-ahead log, and would count after a crash although its clients
    // were refused. Any other write takes its place there, even one whose sync fails too.
    private static void OverwriteFailedCommit(SqliteConnection file)
    {
        try
        {
            file.Run($"PRAGMA application_id = {JournalReader.Kind.ApplicationId}");
        }
        catch (SqliteException)
        {
            // This write is likely to fail on the same disk. The caller throws the first error.
        }
    }

    private void Insert(SqliteConnection file, JournalRecord record)
    {
        _insert ??= new(file, "INSERT OR REPLACE INTO records VALUES (?1, nullif(?2, 0), ?3)");
        var sequence = record.HasCommit ? record.Position.Sequence : 0;
        _insert.Bind(1, record.Position.Index).Bind(2, sequence).BindBlob(3, record.Bytes).Step();
        _bytesSinceSnapshot += record.Bytes.Length;
    }

    private void InTransaction(Action<SqliteConnection> write) => Write(file =>
    {
        using var transaction = file.BeginTransaction();
        write(file);
        transaction.Commit();
    });

    private void Write(Action<SqliteConnection> write)
    {
        _file ??= OpenToWrite();
        try
        {
            write(_file);
        }
        catch (SqliteException)
        {
            OverwriteFailedCommit(_file);
            throw;
        }
    }

    private SqliteConnection OpenToWrite()
    {
        var file = Database.Open(Location, JournalReader.Kind, create: true);
        try
        {
            file.Run("""
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = FULL;
                PRAGMA cache_size = -256;
                PRAGMA journal_size_limit = 8388608
                """);
            if (file.Format() == JournalReader.Kind.Format)
            {
                // Count what is already stored, or a server that is restarted often would never take a snapshot.
                _snapshotBytes = file.Number("SELECT sum(length(body)) FROM snapshot");
                _bytesSinceSnapshot = file.Number(
                    "SELECT sum(length(body)) FROM records WHERE position > (SELECT position FROM snapshot)");
            }

            return file;
        }
        catch (SqliteException)
        {
            file.Dispose();
            throw;
        }
    }
}
