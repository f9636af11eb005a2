using Microsoft.Data.Sqlite;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>All the borrows that were out after one commit.</summary>
internal sealed record CopiedBorrows(CommitId Commit, DateTimeOffset Time, Entry[] Borrows);

/// <summary>
/// borrows.db: a second copy of a single server's borrows. If the journal is damaged, running applications come back and
/// tell what they hold, but a borrower may be away for weeks.
/// </summary>
internal sealed class BorrowCopy(string directory) : IDisposable
{
    private static readonly DatabaseKind Kind = new("copy of the borrows", 0x53574252, Format: 1, """
        CREATE TABLE borrows (id BLOB PRIMARY KEY, body BLOB NOT NULL) WITHOUT ROWID;
        CREATE TABLE summary (id INTEGER PRIMARY KEY CHECK (id = 1), body BLOB NOT NULL)
        """);

    // Null until the file is known to have all earlier commits.
    private SqliteConnection? _file;

    public string Location { get; } = Path.Combine(directory, "borrows.db");

    /// <summary>Only a borrow and its write-off have the number 0.</summary>
    public static bool IsAboutBorrow(LedgerEvent change) => IdOf(change).Number == 0;

    /// <returns>Null if it is missing or damaged.</returns>
    /// <exception cref="LicensingException">It is of a newer format.</exception>
    public CopiedBorrows? Read()
    {
        try
        {
            using var file = Database.Open(Location, Kind, create: false);
            using var transaction = file.BeginTransaction(deferred: true);
            file.CheckStructure();
            var borrows = file.Rows("SELECT body FROM borrows", row => ReadBorrow((byte[])row[0])).ToArray();
            var summary = file.Rows("SELECT body FROM summary", row => (byte[])row[0]).FirstOrDefault() ?? [];
            return BinaryFields.Decode(Checksum.Require(summary), reader => reader.ReadInt64() == borrows.Length
                ? new CopiedBorrows(CommitId.Read(reader), reader.ReadTime(), borrows)
                : null);
        }
        catch (Exception e) when (Database.IsFault(e) && e is not LicensingException { Code: ReturnCode.NewerFormat })
        {
            return null;
        }
    }

    /// <summary>The first call, and the first after a failure, writes all borrows anew.</summary>
    /// <param name="entry">The commit.</param>
    /// <param name="state">With it applied.</param>
    public void Follow(JournalEntry entry, LedgerState state)
    {
        try
        {
            var isAnew = _file is null;
            _file ??= Database.Open(Location, Kind, create: true, busySeconds: 1);
            using var transaction = _file.BeginTransaction();
            if (isAnew)
            {
                _file.CheckStructure();
                _file.Run("DELETE FROM borrows");
            }

            var changed = isAnew
                ? state.Timed.Where(timed => timed.Kind == EntryKind.Borrow).Select(borrow => borrow.Id)
                : entry.Events.Where(IsAboutBorrow).Select(IdOf);
            foreach (var id in changed)
            {
                Store(_file, id, state.Find(id));
            }

            Summarise(_file, entry);
            transaction.Commit();
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            Dispose();
            if (Database.IsDamage(e))
            {
                Database.SetAside(Location);
            }

            throw;
        }
    }

    public void Dispose()
    {
        _file?.Dispose();
        _file = null;
    }

    private static EntryId IdOf(LedgerEvent change) =>
        change is LedgerEvent.Opened opened ? opened.Entry.Id : ((LedgerEvent.Reduced)change).Id;

    private static Entry ReadBorrow(byte[] body) => JournalEntry.Decode(body).Events is [LedgerEvent.Opened(var borrow)]
        ? borrow
        : throw new InvalidDataException("A row is no borrow.");

    private static void Store(SqliteConnection file, EntryId id, Entry? borrow)
    {
        if (borrow is not { Kind: EntryKind.Borrow })
        {
            file.Run("DELETE FROM borrows WHERE id = ?1", id.Session.ToByteArray());
            return;
        }

        var body = new JournalEntry(default, borrow.Since, 0, Usage: [], [new LedgerEvent.Opened(borrow)]).Encode();
        file.Run("INSERT OR REPLACE INTO borrows VALUES (?1, ?2)", id.Session.ToByteArray(), body);
    }

    private static void Summarise(SqliteConnection file, JournalEntry entry)
    {
        var count = file.Number("SELECT count(*) FROM borrows");
        var summary = BinaryFields.Encode(writer =>
        {
            writer.Write(count);
            entry.Id.Write(writer);
            writer.Write(entry.Time);
        });
        file.Run("INSERT OR REPLACE INTO summary VALUES (1, ?1)", Checksum.Add(summary));
    }
}
