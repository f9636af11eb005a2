using Microsoft.Data.Sqlite;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Journal;

/// <summary>
/// Writes journal.db: one snapshot, and a row for each commit since, or not yet in the usage database. Each write opens it
/// if need be, so a server starts on a full disk. A write that throws has stored nothing.
/// </summary>
/// <param name="directory">Where it lies.</param>
/// <param name="syncEveryCommit">False where another log is the durable one.</param>
internal sealed class JournalFile(string directory, bool syncEveryCommit) : IDisposable
{
    private const long SmallestSnapshotInterval = 4 * 1024 * 1024;

    private Writer? _writer;
    private long _bytesSinceSnapshot;
    private long _snapshotBytes;

    public string Location => Reader.Location;

    public JournalReader Reader { get; } = new(directory);

    /// <summary>The last commit that the usage databases have, and so the last that may be dropped.</summary>
    public Func<long> Followed { get; set; } = () => 0;

    /// <summary>Set by whoever has read the file, and raised by each append.</summary>
    public long LastSequence { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    /// <summary>Rises when the file is begun anew, so that its follower begins anew too.</summary>
    public int Generation { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public bool WantsSnapshot => _bytesSinceSnapshot > Math.Max(SmallestSnapshotInterval, 2 * _snapshotBytes);

    public static bool IsIn(string directory) => File.Exists(new JournalReader(directory).Location);

    public void Open() => _writer ??= OpenWriter();

    public void Append(long sequence, byte[] body)
    {
        Write(writer => writer.Insert(sequence, body));
        _bytesSinceSnapshot += body.Length;
        LastSequence = sequence;
    }

    /// <param name="snapshot">The state.</param>
    /// <param name="commits">Any that lead up to it and are not stored yet, for the usage database.</param>
    public void Save(Snapshot snapshot, params IEnumerable<(long Sequence, byte[] Body)> commits)
    {
        var body = snapshot.Encode();
        Write(writer =>
        {
            // Set first, so that a failure is not tried again at every commit.
            _snapshotBytes = body.Length;
            _bytesSinceSnapshot = 0;
            using var transaction = writer.File.BeginTransaction();
            writer.File.Run("INSERT OR REPLACE INTO snapshot VALUES (1, ?1, ?2)", snapshot.Id.Sequence, body);
            foreach (var (sequence, commit) in commits)
            {
                writer.Insert(sequence, commit);
            }

            Drop(writer.File, snapshot.Id.Sequence);
            transaction.Commit();
        });
        LastSequence = snapshot.Id.Sequence;
    }

    /// <summary>Drops commits that a snapshot covers, as far as the usage databases have them.</summary>
    public void DropUpTo(long sequence) => Write(writer => Drop(writer.File, sequence));

    /// <summary>The next write begins a new file.</summary>
    /// <returns>Where the old one is now.</returns>
    public string SetAside()
    {
        Dispose();
        var aside = Database.SetAside(Location);
        NoteGone();
        return aside;
    }

    /// <summary>For a file that was closed and then moved away.</summary>
    public void NoteGone()
    {
        LastSequence = 0;
        Generation++;
    }

    public void Dispose()
    {
        _writer?.Dispose();
        _writer = null;
    }

    private void Drop(SqliteConnection file, long upTo) =>
        file.Run("DELETE FROM entries WHERE sequence <= ?1", Math.Min(upTo, Followed()));

    private void Write(Action<Writer> write)
    {
        _writer ??= OpenWriter();
        try
        {
            write(_writer);
        }
        catch (SqliteException)
        {
            _writer.OverwriteFailedCommit();
            throw;
        }
    }

    private Writer OpenWriter()
    {
        var file = Database.Open(Location, JournalReader.Kind, create: true);
        try
        {
            file.Run($"""
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = {(syncEveryCommit ? "FULL" : "NORMAL")};
                PRAGMA cache_size = -256;
                PRAGMA journal_size_limit = 8388608
                """);
            // Or a server that is restarted often would never take a snapshot.
            _snapshotBytes = file.Number("SELECT sum(length(body)) FROM snapshot");
            _bytesSinceSnapshot = file.Number(
                "SELECT sum(length(body)) FROM entries WHERE sequence > (SELECT ifnull(max(sequence), 0) FROM snapshot)");
            return new Writer(file);
        }
        catch (SqliteException)
        {
            file.Dispose();
            throw;
        }
    }

    private sealed class Writer(SqliteConnection file) : IDisposable
    {
        private readonly Statement _insert = new(file, "INSERT OR REPLACE INTO entries VALUES (?1, ?2)");

        public SqliteConnection File => file;

        public void Insert(long sequence, byte[] body) => _insert.Bind(1, sequence).BindBlob(2, body).Step();

        /// <summary>
        /// A commit whose sync has failed stays in the write-ahead log, and would count after a crash although its clients
        /// were refused. Any other write takes its place there, even one whose sync fails too.
        /// </summary>
        public void OverwriteFailedCommit()
        {
            try
            {
                file.Run($"PRAGMA user_version = {JournalReader.Kind.Format}");
            }
            catch (SqliteException)
            {
                // Expected, on such a disk.
            }
        }

        public void Dispose()
        {
            _insert.Dispose();
            file.Dispose();
        }
    }
}
