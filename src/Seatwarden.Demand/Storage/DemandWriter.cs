using System.Buffers;
using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;
using Seatwarden.Demand.Records;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Records;

namespace Seatwarden.Demand.Storage;

/// <summary>The demand records in one commit of the journal, of which there may be none.</summary>
internal readonly record struct DemandCommit(CommitId Id, long Time, IReadOnlyList<DemandRecord> Records);

/// <summary>Appends to demand.db, and prunes it to its limits of age and size.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>The records and the position of their last commit are written in one transaction. So after a crash the journal's commits
/// can be offered again, and none is counted twice or skipped unnoticed.</item>
/// <item>After an exception the writer must be disposed, since its cache may have user ids that were rolled back.</item>
/// </list>
/// It is not thread-safe.
/// </remarks>
internal sealed class DemandWriter(string path) : IDisposable
{
    /// <summary>The longest that 13 months can be.</summary>
    public static readonly TimeSpan Retention = TimeSpan.FromDays(397);

    private const int FullChunk = 3000;
    private const int MaxCachedUsers = 20_000;

    /// <summary>Bounds the time that pruning takes, and what a clock that has jumped ahead can destroy at once.</summary>
    private const int RowsPrunedAtOnce = 200;

    private readonly SqliteConnection _file = DemandFile.Open(path, create: true);
    private readonly Dictionary<string, int> _users = [];
    private long _usersCachedOn;

    public SqliteConnection File => _file;

    public CommitId Position => ReadPosition().Id;

    /// <summary>
    /// Stores the commits after <see cref="Position"/> and skips the others. Missing commits are recorded as a gap.
    /// </summary>
    public void Add(IEnumerable<DemandCommit> commits)
    {
        using var transaction = _file.BeginTransaction();
        var (last, lastTime) = ReadPosition();
        List<DemandRecord> records = [];
        foreach (var commit in commits.Where(commit => commit.Id.IsAfter(last)))
        {
            if (commit.Id.Sequence > last.Sequence + 1)
            {
                _file.Run("INSERT INTO gaps VALUES (?1, ?2)", lastTime, commit.Time);
            }

            records.AddRange(commit.Records);
            (last, lastTime) = (commit.Id, commit.Time);
        }

        Store(records, lastTime);
        _file.Run("INSERT OR REPLACE INTO position VALUES (1, ?1, ?2, ?3)", last.Epoch, last.Sequence, lastTime);
        transaction.Commit();
    }

    /// <summary>Stores a peer's page for a gap. The last page closes the gap, if the peer's history of it is complete.</summary>
    public void Fill(Gap gap, DemandPage page)
    {
        using var transaction = _file.BeginTransaction();
        Store(page.Records, page.Written);
        if (page.Next is null && page.IsWhole)
        {
            _file.Run("DELETE FROM gaps WHERE since = ?1 AND until = ?2", gap.Since, gap.Until);
        }

        transaction.Commit();
    }

    public void AddPeaks(IEnumerable<DemandRecord> peaks)
    {
        const string Insert = "INSERT INTO chunks VALUES (NULL, ?1, ?2, ?3, ?4, ?5)";
        using var transaction = _file.BeginTransaction();
        var packed = new byte[DemandEventCodec.MaxBytes];
        foreach (var (feature, _, peak) in peaks)
        {
            var bucket = DemandFile.BucketOf(peak.Time);
            var length = DemandEventCodec.Write(packed, peak, bucket * DemandFile.BucketMilliseconds);
            _file.Run(Insert, feature, (int)Series.Peaks, bucket, peak.Time, packed[..length]);
        }

        transaction.Commit();
    }

    public void Prune(long now, long maxBytes)
    {
        const string DropOldest = "DELETE FROM chunks WHERE id IN (SELECT id FROM chunks ORDER BY id LIMIT ?1)";
        const string UsedBytes = """
            SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size
            """;
        var cutoff = now - (long)Retention.TotalMilliseconds;
        _file.Run($"{DropOldest} AND written < ?2", RowsPrunedAtOnce, cutoff);
        while (_file.Number(UsedBytes) > maxBytes && _file.Run(DropOldest, RowsPrunedAtOnce) > 0)
        {
            ForgetUnused();
        }
    }

    /// <summary>Drops the users and gaps that no report can show any more. It reads the whole index.</summary>
    public void ForgetUnused()
    {
        var oldest = _file.Number("SELECT min(written) FROM chunks");
        _file.Run("DELETE FROM users WHERE seen < ?1", oldest - TimeSpan.MillisecondsPerDay);
        _file.Run("DELETE FROM gaps WHERE until < ?1", oldest - TimeSpan.MillisecondsPerDay);
    }

    public void Dispose() => _file.Dispose();

    private (CommitId Id, long Time) ReadPosition() => _file
        .Rows("SELECT * FROM position", row => (new CommitId(row.GetInt64(1), row.GetInt64(2)), row.GetInt64(3)))
        .FirstOrDefault();

    private void Store(IReadOnlyList<DemandRecord> records, long written)
    {
        const string Append = """
            UPDATE chunks SET happenings = CAST(happenings || ?5 AS BLOB), written = max(written, ?4)
            WHERE id = (SELECT max(id) FROM chunks WHERE feature = ?1 AND is_levels = ?2 AND bucket = ?3)
            AND length(happenings) < ?6
            """;
        Dictionary<(string Feature, bool IsLevels, long Bucket), ArrayBufferWriter<byte>?> chunks = [];
        foreach (var record in records)
        {
            var (feature, user, demandEvent) = record;
            var isLevel = demandEvent.Kind == DemandEventKind.Level;
            var bucket = DemandFile.BucketOf(demandEvent.Time);
            var chunk = CollectionsMarshal.GetValueRefOrAddDefault(chunks, (feature, isLevel, bucket), out _) ??= new();
            var numbered = demandEvent with
            {
                User = isLevel ? 0 : NumberOf(user, written),
                Project = record.Project.Length == 0 ? 0 : NumberOf(record.Project, written),
            };
            var origin = bucket * DemandFile.BucketMilliseconds;
            chunk.Advance(DemandEventCodec.Write(chunk.GetSpan(DemandEventCodec.MaxBytes), numbered, origin));
        }

        foreach (var ((feature, isLevels, bucket), chunk) in chunks)
        {
            var packed = chunk?.WrittenSpan.ToArray();
            if (_file.Run(Append, feature, isLevels, bucket, written, packed, FullChunk) == 0)
            {
                _file.Run("INSERT INTO chunks VALUES (NULL, ?1, ?2, ?3, ?4, ?5)", feature, isLevels, bucket, written, packed);
            }
        }
    }

    // The cache is cleared each day, which keeps the column "seen" accurate to within a day.
    private int NumberOf(string user, long now)
    {
        const string Note = "UPDATE users SET seen = max(seen, ?2) WHERE name = ?1 RETURNING id";
        var today = now / TimeSpan.MillisecondsPerDay;
        if (today != _usersCachedOn || _users.Count >= MaxCachedUsers)
        {
            _users.Clear();
            _usersCachedOn = today;
        }

        if (!_users.TryGetValue(user, out var number))
        {
            var known = _file.Number(Note, user, now);
            number = (int)(known > 0 ? known : _file.Number("INSERT INTO users VALUES (NULL, ?1, ?2) RETURNING id", user, now));
            _users.Add(user, number);
        }

        return number;
    }
}
