using Seatwarden.Demand.Records;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Time;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>One commit: all that was decided since the previous one.</summary>
/// <param name="Id">The commit's epoch and sequence number.</param>
/// <param name="Time">When it was decided, by the wall clock.</param>
/// <param name="TimeoutSeconds">The lease that clients were promised, which whoever serves next must honour.</param>
/// <param name="Usage">The records for the usage database.</param>
/// <param name="Events">The changes to the ledger.</param>
internal sealed record JournalEntry(
    CommitId Id,
    DateTimeOffset Time,
    int TimeoutSeconds,
    IReadOnlyList<UsageRecord> Usage,
    IReadOnlyList<LedgerEvent> Events)
{
    /// <summary>The same moment as <see cref="Time"/>, in monotonic time.</summary>
    public MonotonicStamp Monotonic { get; init; } = new("", TimeSpan.Zero);

    /// <summary>How far the wall clock was stepped since the previous commit.</summary>
    public TimeSpan ClockStep { get; init; }

    /// <summary>How long before <see cref="Time"/> the state's <see cref="Snapshot.Alive"/> is.</summary>
    public TimeSpan AliveAgo { get; init; }

    /// <summary>Set only on a commit that begins an epoch: see <see cref="Snapshot.Fork"/>.</summary>
    public CommitId? Fork { get; init; }

    /// <summary>Whether the commit begins an epoch because of a loss or a restore.</summary>
    public bool FollowsLoss { get; init; }

    /// <summary>Whether <see cref="Usage"/> may lack records for the events, as when usage recording was off.</summary>
    public bool HasUnrecordedChanges { get; init; }

    /// <summary>Whether more seats may be out after this commit than the ledger knows of.</summary>
    public bool MayLackHolders { get; init; }

    /// <summary>Whether an event opens, moves or ends a borrow.</summary>
    public bool ChangesBorrows { get; init; }

    public FreedSeats[] Freed { get; init; } = [];

    /// <summary>The records for demand.db. The commit carries them, so that every member of a HAL group has them.</summary>
    public IReadOnlyList<DemandRecord> Demand { get; init; } = [];

    /// <summary>The accounts and rules, if the commit changes them. They are read only together with all events.</summary>
    public SiteSettings? Settings { get; init; }

    /// <summary>The borrows, returns and write-offs that the commit opens or retimes.</summary>
    public IEnumerable<Entry> Borrows => Events
        .Select(change => (change as LedgerEvent.Opened)?.Entry ?? (change as LedgerEvent.Retimed)?.Entry)
        .OfType<Entry>()
        .Where(entry => entry.IsAboutBorrow);

    /// <param name="reader">Positioned at the entry's start.</param>
    /// <param name="withAllEvents">
    /// False skips the events unless one changes a borrow, which is all that the journal's followers need.
    /// </param>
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
            ? entry with
            {
                Events = reader.ReadList(from => EventCodec.Read(from, EventCodec.ReadEntry)),
                Settings = SiteSettings.ReadIfAny(reader),
            }
            : entry;
    }

    /// <summary>Merges this commit and a later one into one, with the id and time of the later.</summary>
    public JournalEntry FollowedBy(JournalEntry later) => later with
    {
        Usage = [.. Usage, .. later.Usage],
        Events = [.. Events, .. later.Events],
        Demand = [.. Demand, .. later.Demand],
        Settings = later.Settings ?? Settings,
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
        Settings?.Write(writer);
    }
}
