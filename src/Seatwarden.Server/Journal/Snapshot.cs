using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>The state after a commit. It is stored as an entry that opens everything in it.</summary>
internal sealed record Snapshot(CommitId Id, int TimeoutSeconds, LedgerState State)
{
    public static Snapshot Empty => new(default, 0, new LedgerState());

    /// <summary>When the commit was made. A snapshot of release 1.0 does not say, and gives the start of 1970.</summary>
    public DateTimeOffset Time { get; init; } = DateTimeOffset.UnixEpoch;

    public DateTimeOffset? KnownTime => Time > DateTimeOffset.UnixEpoch ? Time : null;

    public SteadyStamp Steady { get; init; } = new("", TimeSpan.Zero);

    public Doubt? Doubt { get; init; }

    public Lineage? Lineage { get; init; }

    public static Snapshot Of(JournalEntry last, LedgerState state) => new(last.Id, last.TimeoutSeconds, state)
    {
        Time = last.Time,
        Steady = last.Steady,
        Doubt = last.Doubt,
        Lineage = last.Lineage,
    };

    public static Snapshot Decode(byte[] bytes) => Empty.After(JournalEntry.Decode(bytes));

    /// <summary>Applies an entry to this snapshot's state.</summary>
    public Snapshot After(JournalEntry entry)
    {
        foreach (var decision in entry.Events)
        {
            State.Apply(decision);
        }

        return Of(entry, State);
    }

    /// <summary>For a server that takes it over from a backup or another kind of server.</summary>
    public Snapshot AsRestored() => this with { Doubt = new(DoubtKind.Restored, Id, Time) };

    public static LedgerEvent[] EventsOf(LedgerState state) => [.. state.Entries.Select(entry => new LedgerEvent.Opened(entry))];

    public byte[] Encode() => new JournalEntry(Id, Time, TimeoutSeconds, Usage: [], EventsOf(State))
    {
        Steady = Steady,
        Doubt = Doubt,
        Lineage = Lineage,
    }.Encode();
}
