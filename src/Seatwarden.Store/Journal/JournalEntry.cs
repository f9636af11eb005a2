using Seatwarden.Demand.Records;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>One commit: all that was decided since the last.</summary>
/// <param name="Id">Its name.</param>
/// <param name="Time">When it was decided.</param>
/// <param name="TimeoutSeconds">The lease that clients were promised, which whoever serves next must honour.</param>
/// <param name="Usage">For the usage database.</param>
/// <param name="Events">For the ledger.</param>
internal sealed record JournalEntry(
    CommitId Id,
    DateTimeOffset Time,
    int TimeoutSeconds,
    IReadOnlyList<UsageRecord> Usage,
    IReadOnlyList<LedgerEvent> Events)
{
    /// <summary>The same moment as <see cref="Time"/>.</summary>
    public MonotonicStamp Monotonic { get; init; } = new("", TimeSpan.Zero);

    /// <summary>By how much the calendar was set since the commit before.</summary>
    public TimeSpan ClockStep { get; init; }

    /// <summary>See <see cref="Snapshot.Alive"/>: by how much that is before <see cref="Time"/>.</summary>
    public TimeSpan AliveAgo { get; init; }

    /// <summary>Not null if this commit begins a history: see <see cref="Snapshot.Fork"/>.</summary>
    public CommitId? Fork { get; init; }

    /// <summary>Whether the history that it begins takes the place of lost or restored commits.</summary>
    public bool FollowsLoss { get; init; }

    /// <summary>Whether <see cref="Usage"/> does not tell all that the events do.</summary>
    public bool HasUnrecordedChanges { get; init; }

    /// <summary>Whether more seats may be out after it than the ledger has.</summary>
    public bool MayLackHolders { get; init; }

    /// <summary>Whether an event opens, moves or ends a borrow.</summary>
    public bool ChangesBorrows { get; init; }

    public FreedSeats[] Freed { get; init; } = [];

    /// <summary>For the site's history, which every member of a HAL group keeps.</summary>
    public IReadOnlyList<DemandRecord> Demand { get; init; } = [];

    /// <summary>The borrows, returns and write-offs that it opens or moves.</summary>
    public IEnumerable<Entry> Borrows => Events
        .Select(change => (change as LedgerEvent.Opened)?.Entry ?? (change as LedgerEvent.Retimed)?.Entry)
        .OfType<Entry>()
        .Where(entry => entry.IsAboutBorrow);

    /// <param name="reader">At the entry's start.</param>
    /// <param name="withAllEvents">False for the journal's followers, which need only the events that change borrows.</param>
    public static JournalEntry Read(BinaryReader reader, bool withAllEvents)
    {
        var entry = new JournalEntry(CommitId.Read(reader), reader.ReadTime(), reader.Read7BitEncodedInt(), [], [])
        {
            Monotonic = MonotonicStamp.Read(reader),
            ClockStep = new TimeSpan(reader.Read7BitEncodedInt64()),
            AliveAgo = new TimeSpan(reader.Read7BitEncodedInt64()),
            Fork = reader.ReadBoolean() ? CommitId.Read(reader) : null,
            FollowsLoss = reader.ReadBoolean(),
            HasUnrecordedChanges = reader.ReadBoolean(),
            MayLackHolders = reader.ReadBoolean(),
            ChangesBorrows = reader.ReadBoolean(),
            Usage = reader.ReadList(UsageRecord.Read),
            Freed = reader.ReadList(FreedSeats.Read),
            Demand = reader.ReadList(DemandRecord.Read),
        };
        return withAllEvents || entry.ChangesBorrows
            ? entry with { Events = reader.ReadList(from => EventCodec.Read(from, EventCodec.ReadEntry)) }
            : entry;
    }

    /// <summary>Both as one commit, at the time of the later.</summary>
    public JournalEntry FollowedBy(JournalEntry later) => later with
    {
        Usage = [.. Usage, .. later.Usage],
        Events = [.. Events, .. later.Events],
        Demand = [.. Demand, .. later.Demand],
        ClockStep = ClockStep + later.ClockStep,
        ChangesBorrows = ChangesBorrows || later.ChangesBorrows,
    };

    public void Write(BinaryWriter writer)
    {
        Id.Write(writer);
        writer.Write(Time);
        writer.Write7BitEncodedInt(TimeoutSeconds);
        Monotonic.Write(writer);
        writer.Write7BitEncodedInt64(ClockStep.Ticks);
        writer.Write7BitEncodedInt64(AliveAgo.Ticks);
        writer.Write(Fork is not null);
        Fork?.Write(writer);
        writer.Write(FollowsLoss);
        writer.Write(HasUnrecordedChanges);
        writer.Write(MayLackHolders);
        writer.Write(ChangesBorrows);
        writer.WriteList(Usage, UsageRecord.Write);
        writer.WriteList(Freed, FreedSeats.Write);
        writer.WriteList(Demand, DemandRecord.Write);
        writer.WriteList(Events, EventCodec.Write);
    }
}
