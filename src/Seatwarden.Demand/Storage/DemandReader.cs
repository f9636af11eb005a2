using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Data.Sqlite;
using Seatwarden.Demand.Records;
using Seatwarden.Sqlite;

namespace Seatwarden.Demand.Storage;

/// <summary>Receives the events of one five-minute bucket, in order of time. Duplicate requests have been merged.</summary>
internal delegate void BucketHandler(ReadOnlySpan<DemandEvent> events);

/// <summary>
/// Reads one feature's history for a period, merged with the events that are not stored yet. Only one bucket is in memory at a
/// time.
/// </summary>
/// <param name="file">The open demand.db; null if there is none.</param>
/// <param name="feature">VENDOR/name.</param>
/// <param name="unfinished">The events that are not stored yet, such as seats that are still out and waiters.</param>
internal sealed class DemandReader(SqliteConnection? file, string feature, IEnumerable<DemandEvent> unfinished)
{
    private const int IndexBits = 24;

    private readonly List<DemandEvent> _bucket = [];
    private readonly List<DemandEvent> _sorted = [];
    private long[] _keys = [];

    /// <summary>Reads the period's levels, starting early enough to include the one in force when the period begins.</summary>
    public void ReadLevels(long from, long to, BucketHandler handle)
    {
        const string Last = "SELECT max(bucket) FROM chunks WHERE feature = ?1 AND is_levels = 1 AND bucket < ?2";
        var first = file?.Number(Last, feature, DemandFile.BucketOf(from)) ?? 0;
        Read(Series.Levels, first, writtenSince: 0, to, handle);
    }

    public void ReadPeaks(long from, long to, BucketHandler handle) =>
        Read(Series.Peaks, DemandFile.BucketOf(from), writtenSince: 0, to, handle);

    /// <summary>Reads the period's requests, preceded by earlier ones whose seats may still be out in it.</summary>
    public void ReadRequests(long from, long to, BucketHandler handle) => Read(Series.Requests, firstBucket: 0, from, to, handle);

    private static bool AreVersions(in DemandEvent one, in DemandEvent other) =>
        (one.IsRefusal && other.IsRefusal)
        || (IsRequest(one) && IsRequest(other))
        || (one.Kind == other.Kind && (one.Kind is DemandEventKind.Hold or DemandEventKind.SetAside || one == other));

    private static bool IsRequest(in DemandEvent demandEvent) =>
        demandEvent.Kind is DemandEventKind.Use or DemandEventKind.Waiting or DemandEventKind.GaveUp;

    private static bool IsLater(in DemandEvent one, in DemandEvent other) =>
        (one.Length, one.Wait, one.Kind).CompareTo((other.Length, other.Wait, other.Kind)) > 0;

    private void Read(Series series, long firstBucket, long writtenSince, long to, BucketHandler handle)
    {
        var isLevels = series != Series.Requests;
        var others = new Queue<DemandEvent>((series == Series.Peaks ? [] : unfinished)
            .Where(demandEvent => demandEvent.Kind == DemandEventKind.Level == isLevels && demandEvent.Time < to)
            .OrderBy(demandEvent => demandEvent.Time));
        using var chunks = Select(series, firstBucket, writtenSince, lastBucket: DemandFile.BucketOf(to));
        var hasChunk = chunks?.Step() == true;
        while (hasChunk || others.Count > 0)
        {
            var ofOthers = others.TryPeek(out var next) ? DemandFile.BucketOf(next.Time) : long.MaxValue;
            var bucket = Math.Min(ofOthers, hasChunk ? chunks?.Number(0) ?? 0 : long.MaxValue);
            _bucket.Clear();
            while (hasChunk && chunks?.Number(0) == bucket)
            {
                DemandFile.Unpack(chunks.Bytes(1), bucket, _bucket);
                hasChunk = chunks.Step();
            }

            while (others.TryPeek(out next) && DemandFile.BucketOf(next.Time) == bucket)
            {
                _bucket.Add(others.Dequeue());
            }

            handle(isLevels && IsInOrder() ? CollectionsMarshal.AsSpan(_bucket) : Sorted(bucket, isLevels));
        }
    }

    private Statement? Select(Series series, long firstBucket, long writtenSince, long lastBucket)
    {
        const string Query = """
            SELECT bucket, happenings FROM chunks
            WHERE feature = ?1 AND is_levels = ?2 AND bucket BETWEEN ?3 AND ?4 AND written >= ?5 ORDER BY bucket
            """;
        return file is null
            ? null
            : new Statement(file, Query)
                .BindText(1, Encoding.UTF8.GetBytes(feature))
                .Bind(2, (int)series)
                .Bind(3, firstBucket)
                .Bind(4, lastBucket)
                .Bind(5, writtenSince);
    }

    private bool IsInOrder()
    {
        var events = CollectionsMarshal.AsSpan(_bucket);
        for (var i = 1; i < events.Length; i++)
        {
            if (events[i].Time < events[i - 1].Time)
            {
                return false;
            }
        }

        return true;
    }

    // Sorts keys that pack each event's time, id and index, which is several times faster than sorting the events. Versions of
    // one request end up side by side, and are merged.
    private ReadOnlySpan<DemandEvent> Sorted(long bucket, bool isLevels)
    {
        var events = CollectionsMarshal.AsSpan(_bucket)[..Math.Min(_bucket.Count, 1 << IndexBits)];
        if (_keys.Length < events.Length)
        {
            _keys = new long[_bucket.Capacity];
        }

        var keys = _keys.AsSpan(0, events.Length);
        for (var i = 0; i < keys.Length; i++)
        {
            var time = events[i].Time - (bucket * DemandFile.BucketMilliseconds);
            keys[i] = (((time << DemandEvent.IdBits) | (uint)events[i].Id) << IndexBits) | (uint)i;
        }

        keys.Sort();
        _sorted.Clear();
        foreach (var key in keys)
        {
            ref var demandEvent = ref events[(int)(key & ((1 << IndexBits) - 1))];
            if (isLevels || !TryMerge(demandEvent))
            {
                _sorted.Add(demandEvent);
            }
        }

        return CollectionsMarshal.AsSpan(_sorted);
    }

    private bool TryMerge(in DemandEvent demandEvent)
    {
        var known = CollectionsMarshal.AsSpan(_sorted);
        for (var i = known.Length - 1; i >= 0 && known[i].Time == demandEvent.Time && known[i].Id == demandEvent.Id; i--)
        {
            if (AreVersions(known[i], demandEvent))
            {
                known[i] = IsLater(demandEvent, known[i]) ? demandEvent : known[i];
                return true;
            }
        }

        return false;
    }
}
