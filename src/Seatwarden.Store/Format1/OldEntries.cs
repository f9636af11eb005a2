using Seatwarden.Demand.Records;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Format1;

/// <summary>
/// Reads the commits and snapshots of format 1. At first an entry had only its body. Later ones have more fields for each
/// event, then perhaps two lists, then a footer whose length is in its last byte, and a checksum.
/// </summary>
internal static class OldEntries
{
    /// <summary>A snapshot was stored as a commit that opens everything.</summary>
    public static Snapshot ReadSnapshot(byte[] stored) => Apply(Snapshot.Empty, stored);

    /// <exception cref="InvalidDataException">It is damaged.</exception>
    public static Snapshot Apply(Snapshot before, byte[] stored)
    {
        var (entry, wasInDoubt) = Read(stored);

        // A server that was waiting for lost holders at least listens for them again.
        return before.Apply(PositionOf(entry), entry) with { IsRestored = wasInDoubt, Fork = entry.Id };
    }

    /// <summary>For the usage database and the history, which may lack them. A damaged one is left out.</summary>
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

    /// <exception cref="InvalidDataException">It is damaged.</exception>
    public static (JournalEntry Entry, bool WasInDoubt) Read(byte[] stored)
    {
        if (!Checksum.Matches(stored))
        {
            // With anything behind its body it had a checksum, and is damaged.
            return BinaryFields.Decode(stored, reader => ReadBody(reader) is var body && !reader.HasMore()
                ? (body, false)
                : throw new InvalidDataException("A checksum does not match."));
        }

        var content = new ArraySegment<byte>(stored)[..^Checksum.Length];
        var footerStart = content.Count - 1 - content[^1];
        var entry = BinaryFields.Decode(content[..footerStart], reader => ReadLaterFields(reader, ReadBody(reader)));
        return BinaryFields.Decode(content[footerStart..^1], footer => ReadFooter(footer, entry, before: content[..footerStart]));
    }

    private static LogPosition PositionOf(JournalEntry entry) => new(entry.Id.Sequence, Term: 0, ServingTerm: 0, entry.Id.Sequence);

    private static JournalEntry ReadBody(BinaryReader reader) => new(
        Id: CommitId.Read(reader),
        Time: reader.ReadTime(),
        TimeoutSeconds: reader.Read7BitEncodedInt(),
        Usage: reader.ReadList(UsageRecord.ReadUpToLevels),
        Events: reader.ReadList(from => EventCodec.Read(from, EventCodec.ReadUpToEnd)))
    {
        // Its usage records do not tell seats from borrows, so they give no count of either.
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

        // What was in doubt, and where the state came from, are no longer needed.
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
