using Seatwarden.Demand.Records;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Format1;

/// <summary>
/// Reads the commits and snapshots of format 1, which has two layouts. A short entry is only a body. A long one adds more fields
/// for each event, optionally two lists, a footer whose last byte is its length, and a checksum.
/// </summary>
internal static class OldEntries
{
    /// <summary>Reads a snapshot, which format 1 stores as a commit that opens every entry.</summary>
    public static Snapshot ReadSnapshot(byte[] stored) => Apply(Snapshot.Empty, stored);

    /// <exception cref="InvalidDataException">The commit is damaged.</exception>
    public static Snapshot Apply(Snapshot before, byte[] stored)
    {
        var (entry, wasInDoubt) = Read(stored);

        // If the old server was waiting for lost holders, mark the state as restored, so that this one listens for them too.
        return before.Apply(PositionOf(entry), entry) with { IsRestored = wasInDoubt, Fork = entry.Id };
    }

    /// <summary>
    /// Converts old commits, which the usage database or the history may still lack. A damaged one is left out.
    /// </summary>
    public static IEnumerable<JournalRecord> Convert(IEnumerable<byte[]> commits) => commits.Select(stored =>
    {
        try
        {
            var entry = Read(stored).Entry;
            return JournalRecord.Create(PositionOf(entry), entry.Write);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }).OfType<JournalRecord>();

    /// <exception cref="InvalidDataException">The commit is damaged.</exception>
    public static (JournalEntry Entry, bool WasInDoubt) Read(byte[] stored)
    {
        if (!Checksum.Matches(stored))
        {
            // Only the short layout has no checksum. If anything follows the body, this is a long entry that is damaged.
            return BinaryFields.Decode(stored, reader => ReadBody(reader) is var body && !reader.HasMore()
                ? (body, false)
                : throw new InvalidDataException("A checksum does not match."));
        }

        var content = new ArraySegment<byte>(stored)[..^Checksum.Length];
        var footerStart = content.Count - 1 - content[^1];
        var entry = BinaryFields.Decode(content[..footerStart], reader => ReadLaterFields(reader, ReadBody(reader)));
        return BinaryFields.Decode(content[footerStart..^1], footer => ReadFooter(footer, entry, before: content[..footerStart]));
    }

    private static LogPosition PositionOf(JournalEntry entry) =>
        new(entry.Id.Sequence, Term: 0, ServingTerm: 0, entry.Id.Sequence);

    private static JournalEntry ReadBody(BinaryReader reader) => new(
        Id: CommitId.Read(reader),
        Time: reader.ReadTime(),
        TimeoutSeconds: reader.Read7BitEncodedInt(),
        Usage: reader.ReadList(UsageRecord.ReadUpToLevels),
        Events: reader.ReadList(from => EventCodec.Read(from, EventCodec.ReadCommonFields)))
    {
        // Usage records of format 1 do not tell seats from borrows, so they cannot say how many seats are out.
        MayLackHolders = true,
    };

    private static JournalEntry ReadLaterFields(BinaryReader reader, JournalEntry entry)
    {
        var withMachines = ForEachOpened(entry.Events, opened => opened with
        {
            Who = opened.Who with { Machine = reader.ReadString() },
        });
        var monotonic = MonotonicStamp.Read(reader);
        var events = !reader.HasMore() ? withMachines : ForEachOpened(withMachines, opened => opened with
        {
            Who = opened.Who with { FullHost = reader.ReadString() },
            Waited = new TimeSpan(reader.Read7BitEncodedInt64()),
            Wanted = opened.Wanted with { Reservation = reader.ReadOptionalGuid() },
        });
        return entry with { Events = events, Monotonic = monotonic };

        static LedgerEvent[] ForEachOpened(IEnumerable<LedgerEvent> events, Func<Entry, Entry> read) =>
            [.. events.Select(old => old is LedgerEvent.Opened(var opened) ? new LedgerEvent.Opened(read(opened)) : old)];
    }

    private static (JournalEntry, bool) ReadFooter(BinaryReader reader, JournalEntry entry, ArraySegment<byte> before)
    {
        entry = entry with { ClockStep = new(reader.Read7BitEncodedInt64()), HasUnrecordedChanges = reader.ReadBoolean() };
        var beginsEpoch = reader.ReadBoolean();
        var wasInDoubt = reader.ReadBoolean();

        // Skip the details of the suspected loss and of the state's origin, which nothing uses.
        _ = wasInDoubt ? (reader.ReadByte(), CommitId.Read(reader), reader.ReadTime()) : default;
        var hasLineage = reader.ReadBoolean();
        _ = hasLineage ? (reader.Read7BitEncodedInt64(), reader.ReadList(CommitId.Read), CommitId.Read(reader)) : default;
        if (beginsEpoch)
        {
            entry = entry with { Fork = entry.Id, FollowsLoss = wasInDoubt || entry.Id.Sequence > 1 };
        }

        return (!reader.HasMore() ? entry : BinaryFields.Decode(before[^reader.Read7BitEncodedInt()..], ReadLists), wasInDoubt);

        JournalEntry ReadLists(BinaryReader lists) =>
            entry with { Freed = lists.ReadList(FreedSeats.Read), Demand = lists.ReadList(DemandRecord.Read) };
    }
}
