using Microsoft.Data.Sqlite;
using Seatwarden.Demand.Records;
using Seatwarden.Licensing.Binary;
using Seatwarden.Sqlite;

namespace Seatwarden.Demand.Storage;

/// <summary>One page of the history that a HAL member sends to a peer, to fill a gap in the peer's history.</summary>
/// <param name="Records">The records of every chunk that overlaps the gap, so some lie outside it.</param>
/// <param name="Written">The latest time at which any of those chunks was written.</param>
/// <param name="Next">What to ask for next; null after the last page.</param>
/// <param name="IsWhole">Whether the sender's own history is complete for the whole gap.</param>
internal sealed record DemandPage(IReadOnlyList<DemandRecord> Records, long Written, long? Next, bool IsWhole)
{
    private const int Size = 50_000;

    /// <param name="file">This member's demand.db.</param>
    /// <param name="gap">The gap in the peer's history.</param>
    /// <param name="after">0, or an earlier page's <see cref="Next"/>.</param>
    public static DemandPage Of(SqliteConnection file, Gap gap, long after)
    {
        const string Query = """
            SELECT id, feature, bucket, written, happenings FROM chunks
            WHERE id > ?1 AND written >= ?2 AND bucket <= ?3 AND is_levels <= 1 ORDER BY id
            """;
        var hasCaughtUp = file.Number("SELECT time FROM position") >= gap.Until;
        var isWhole = hasCaughtUp && !DemandFile.Gaps(file).Exists(own => own.Since < gap.Until && own.Until > gap.Since);
        var chunks = file.Rows(Query, ReadChunk, after, gap.Since, DemandFile.BucketOf(gap.Until));
        Dictionary<int, string> names = new() { [0] = "" };
        List<DemandRecord> records = [];
        var lastWritten = 0L;
        foreach (var (id, feature, written, events) in chunks)
        {
            records.AddRange(events.Select(one =>
                new DemandRecord(feature, NameOf(one.User), one) { Project = NameOf(one.Project) }));
            lastWritten = Math.Max(lastWritten, written);
            if (records.Count >= Size)
            {
                return new(records, lastWritten, id, isWhole);
            }
        }

        return new(records, lastWritten, Next: null, isWhole);

        string NameOf(int user) => names.TryGetValue(user, out var name) ? name : names[user] = DemandFile.NameOf(file, user);
    }

    public static DemandPage Read(BinaryReader reader) => new(
        Records: reader.ReadList(DemandRecord.Read),
        Written: reader.ReadInt64(),
        Next: reader.ReadInt64() is > 0 and var next ? next : null,
        IsWhole: reader.ReadBoolean());

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Records, DemandRecord.Write);
        writer.Write(Written);
        writer.Write(Next ?? 0);
        writer.Write(IsWhole);
    }

    private static (long Id, string Feature, long Written, List<DemandEvent> Events) ReadChunk(SqliteDataReader row)
    {
        List<DemandEvent> events = [];
        DemandFile.Unpack((byte[])row[4], bucket: row.GetInt64(2), events);
        return (row.GetInt64(0), row.GetString(1), row.GetInt64(3), events);
    }
}
