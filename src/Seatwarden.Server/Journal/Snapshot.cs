using Seatwarden.Ledger.State;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>The state after a commit. It is stored as an entry that opens everything in it.</summary>
internal sealed record Snapshot(CommitId Id, int TimeoutSeconds, LedgerState State)
{
    public static Snapshot Empty => new(default, 0, new LedgerState());

    public static Snapshot Decode(byte[] bytes) => Empty.After(JournalEntry.Decode(bytes));

    /// <summary>Applies an entry to this snapshot's state.</summary>
    public Snapshot After(JournalEntry entry)
    {
        foreach (var decision in entry.Events)
        {
            State.Apply(decision);
        }

        return new(entry.Id, entry.TimeoutSeconds, State);
    }

    public byte[] Encode()
    {
        LedgerEvent[] events = [.. State.Entries.Select(entry => new LedgerEvent.Opened(entry))];
        return new JournalEntry(Id, DateTimeOffset.UnixEpoch, TimeoutSeconds, Usage: [], events).Encode();
    }
}
