using System.Text.Json;
using Microsoft.Data.Sqlite;
using Seatwarden.Protocol.Status;
using Seatwarden.Sqlite;

namespace Seatwarden.Store.Auditing;

/// <summary>A run of one member's entries, for another member.</summary>
/// <param name="After">The sender's row that the run follows.</param>
/// <param name="UpTo">The sender's last row in the run.</param>
/// <param name="Entries">The entries.</param>
internal sealed record AuditRun(long After, long UpTo, List<AuditEntry> Entries);

/// <summary>
/// audit.db: the audit trail, as a set of entries with random ids. Adding an entry twice does nothing, so trails can be merged
/// in any order: those of HAL members, or a backup's and the one that it replaces.
/// </summary>
/// <remarks>
/// Rows are numbered by the microsecond of their writing. So a file that was put back to an old copy does not use a number again,
/// which a peer would take for a row that it has. The class is not thread-safe.
/// </remarks>
internal sealed class AuditFile : IDisposable
{
    public const string Name = "audit.db";

    /// <summary>The limit for each of two classes of entry, so that routine and failed ones push no others out.</summary>
    public const int MaxEntries = 500_000;

    public static readonly DatabaseKind Kind = new("audit trail", 0x53574155, Format: 1, """
        CREATE TABLE entries (
            row INTEGER PRIMARY KEY, id BLOB NOT NULL UNIQUE, time INTEGER NOT NULL, is_routine INTEGER NOT NULL,
            json TEXT NOT NULL);
        CREATE INDEX entries_by_time ON entries (time);
        CREATE INDEX entries_by_class ON entries (is_routine, time);
        CREATE TABLE received (server INTEGER PRIMARY KEY, row INTEGER NOT NULL)
        """);

    private const int RunLength = 500;

    private readonly SqliteConnection _file;

    public AuditFile(string path, bool create)
    {
        _file = Database.Open(path, Kind, create, busySeconds: 2);
        try
        {
            _file.Run("PRAGMA journal_mode = WAL; PRAGMA cache_size = -256");
        }
        catch (SqliteException)
        {
            _file.Dispose();
            throw;
        }
    }

    public static string Encode(AuditEntry entry) => JsonSerializer.Serialize(entry, StoredAuditJson.Default.AuditEntry);

    /// <exception cref="InvalidDataException">The text is no entry.</exception>
    public static AuditEntry Decode(string json)
    {
        try
        {
            return JsonSerializer.Deserialize(json, StoredAuditJson.Default.AuditEntry) ?? throw new JsonException();
        }
        catch (JsonException e)
        {
            throw new InvalidDataException("An entry of the audit trail is damaged.", e);
        }
    }

    public void Add(IEnumerable<AuditEntry> entries, DateTimeOffset now)
    {
        const string Insert = """
            INSERT OR IGNORE INTO entries VALUES (max(?1, (SELECT ifnull(max(row), 0) + 1 FROM entries)), ?2, ?3, ?4, ?5)
            """;
        using var transaction = _file.BeginTransaction();
        foreach (var entry in entries)
        {
            var isRoutine = entry.Role == "" || !entry.Ok || entry.Action is "reserve" or "prolong" or "unreserve" or "login";
            var time = entry.Time.ToUnixTimeMilliseconds();
            _file.Run(Insert, now.ToUnixTimeMilliseconds() * 1000, entry.Id.ToByteArray(), time, isRoutine, Encode(entry));
        }

        transaction.Commit();
    }

    /// <summary>Lists the entries of a span of Unix milliseconds, from the latest back.</summary>
    public IEnumerable<AuditEntry> Read(long from, long to) => _file.Rows(
        "SELECT json FROM entries WHERE time >= ?1 AND time < ?2 ORDER BY time DESC, row DESC",
        row => Decode(row.GetString(0)),
        from,
        to);

    public AuditRun RunAfter(long row)
    {
        const string Query = "SELECT row, json FROM entries WHERE row > ?1 ORDER BY row LIMIT ?2";
        var rows = _file.Rows(Query, one => (Row: one.GetInt64(0), Entry: Decode(one.GetString(1))), row, RunLength).ToList();
        return new(row, rows is [.., var last] ? last.Row : row, rows.ConvertAll(one => one.Entry));
    }

    /// <summary>Stores a peer's run. The file itself records how far it has that peer's rows, so the two cannot part.</summary>
    /// <returns>The peer's row up to which this file has all.</returns>
    public long Receive(int server, AuditRun run, DateTimeOffset now)
    {
        var known = _file.Number("SELECT row FROM received WHERE server = ?1", server);
        if (run.Entries.Count == 0)
        {
            return known;
        }

        Add(run.Entries, now);
        if (run.After > known || run.UpTo <= known)
        {
            return known;
        }

        _file.Run("INSERT OR REPLACE INTO received VALUES (?1, ?2)", server, run.UpTo);
        return run.UpTo;
    }

    /// <summary>Makes a restored file ask its peers for everything, since its record of them may be another member's.</summary>
    public void ForgetPeers() => _file.Run("DELETE FROM received");

    public void Prune()
    {
        const string Delete = """
            DELETE FROM entries WHERE is_routine = ?1
                AND time < (SELECT time FROM entries WHERE is_routine = ?1 ORDER BY time DESC LIMIT 1 OFFSET ?2)
            """;
        Array.ForEach([true, false], isRoutine => _file.Run(Delete, isRoutine, MaxEntries - 1));
    }

    public void Dispose() => _file.Dispose();
}
