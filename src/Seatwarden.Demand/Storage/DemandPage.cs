using Microsoft.Data.Sqlite;
using Seatwarden.Demand.Records;
using Seatwarden.Licensing.Binary;
using Seatwarden.Sqlite;

namespace Seatwarden.Demand.Storage;

/// <summary>A part of what one HAL member has for a time that another has missed.</summary>
/// <param name="Records">Those of every chunk that was open in that time, so some lie outside it.</param>
/// <param name="Written">When the last of them was.</param>
/// <param name="Next">What to ask for next; null after the last page.</param>
/// <param name="IsWhole">Whether this member has missed none of that time itself.</param>
internal sealed record DemandPage(IReadOnlyList<DemandRecord> Records, long Written, long? Next, bool IsWhole)
{
    private const int Size = 50_000;

    /// <param name="file">This member's.</param>
    /// <param name="gap">The other's.</param>
    /// <param name="after">0, or an earlier page's <see cref="Next"/>.</param>
    public static DemandPage Of(SqliteConnection file, Gap gap, long after)
    {
        const string Query = """
            SELECT id, feature, bucket, written, events FROM chunks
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
            records.AddRange(events.Select(demandEvent => new DemandRecord(feature, NameOf(demandEvent.User), demandEvent)));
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
