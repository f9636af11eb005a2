using Microsoft.Data.Sqlite;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>
/// Keeps borrows.db, a second copy of a single server's borrows. If the journal is damaged, running applications reconnect and
/// report what they hold, but a borrower may be away for weeks.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>The copy is written after the journal's commit. So a commit that only the copy knows proves that the journal lost
/// it.</item>
/// <item>A summary row has the number of borrows and the last commit. A copy with another number of rows is not used at
/// all.</item>
/// <item>After a failed write, the next one rewrites every borrow, so that no change is skipped.</item>
/// </list>
/// One thread at a time may write. <see cref="Read"/> opens a connection of its own.
/// </remarks>
internal sealed class BorrowCopy(string directory) : IDisposable
{
    public const string Name = "borrows.db";

    private static readonly DatabaseKind Kind = new("copy of the borrows", 0x53574252, Format: 2, """
        CREATE TABLE borrows (id BLOB PRIMARY KEY, body BLOB NOT NULL) WITHOUT ROWID;
        CREATE TABLE summary (id INTEGER PRIMARY KEY CHECK (id = 1), body BLOB NOT NULL)
        """);

    private SqliteConnection? _file;
    private long _count;

    public string Location { get; } = Path.Combine(directory, Name);

    /// <summary>False until the first write, and after one that failed.</summary>
    public bool IsUpToDate => _file is not null;

    /// <param name="format">The format that the caller can decode.</param>
    /// <param name="decode">Decodes one row.</param>
    /// <returns>The borrows and their commit, or null if the file is missing, damaged or of an older format.</returns>
    /// <exception cref="LicensingException">The file is of a newer format.</exception>
    public Evidence? Read(int format = 2, Func<byte[], Entry>? decode = null)
    {
        try
        {
            using var file = Database.Open(Location, Kind, create: false);
            using var transaction = file.BeginTransaction(deferred: true);
            file.CheckStructure();
            if (file.Format() != format)
            {
                return null;
            }

            decode ??= body => Checksum.Decode(body, EventCodec.ReadEntry);
            var borrows = file.Rows("SELECT body FROM borrows", row => decode((byte[])row[0])).ToArray();
            var summary = file.Rows("SELECT body FROM summary", row => (byte[])row[0]).FirstOrDefault() ?? [];
            return Checksum.Decode(summary, reader => reader.ReadInt64() == borrows.Length
                ? new Evidence(Location, CommitId.Read(reader), reader.ReadTime()) { Borrows = borrows }
                : null);
        }
        catch (Exception e) when (Database.IsFault(e) && e is not LicensingException { Code: ReturnCode.NewerFormat })
        {
            return null;
        }
    }

    /// <summary>Stores a commit's changes to borrows, or all borrows if the copy is not up to date.</summary>
    /// <param name="after">The state after the commit.</param>
    /// <param name="events">The commit's events.</param>
    public void Follow(Snapshot after, IEnumerable<LedgerEvent> events)
    {
        try
        {
            var isAnew = _file is null;
            _file ??= Database.Open(Location, Kind, create: true, busySeconds: 1);
            using var transaction = _file.BeginTransaction();
            if (isAnew)
            {
                _file.CheckStructure();
                _file.Run($"DELETE FROM borrows; PRAGMA user_version = {Kind.Format}");
                _count = 0;
            }

            // Only borrows, and the entries that remember their end, have the number 0.
            var changed = isAnew ? after.State.AboutBorrows.Select(entry => entry.Id) : events.Select(change => change.Subject);
            foreach (var id in changed.Where(id => id.Number == 0))
            {
                Store(_file, id.Session.ToByteArray(), after.State.Find(id));
            }

            var summary = Checksum.Encode(writer =>
            {
                writer.Write(_count);
                after.Id.Write(writer);
                writer.Write(after.Time);
            });
            _file.Run("INSERT OR REPLACE INTO summary VALUES (1, ?1)", summary);
            transaction.Commit();
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            Dispose();
            if (Database.IsDamage(e))
            {
                Database.Quarantine(Location);
            }

            throw;
        }
    }

    public void Dispose()
    {
        _file?.Dispose();
        _file = null;
    }

    private void Store(SqliteConnection file, byte[] id, Entry? entry)
    {
        _count -= file.Run("DELETE FROM borrows WHERE id = ?1", id);
        if (entry is not null)
        {
            var body = Checksum.Encode(writer => EventCodec.WriteEntry(writer, entry));
            _count += file.Run("INSERT INTO borrows VALUES (?1, ?2)", id, body);
        }
    }
}
