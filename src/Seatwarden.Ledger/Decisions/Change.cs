using System.Diagnostics;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>An event that is not committed yet, with its effect on the entry and the counts.</summary>
/// <param name="Event">The event that the journal stores.</param>
/// <param name="Before">The entry before the event; null if it is new.</param>
/// <param name="After">The entry after the event; null if it is gone.</param>
/// <param name="Levels">
/// For each of the entry's claims, the feature's seats in use afterwards, how many of them are above the soft limit, and by
/// how many the seats in use rose.
/// </param>
/// <param name="Dismissal">What to tell a dismissed waiter.</param>
internal sealed record Change(
    LedgerEvent Event,
    Entry? Before,
    Entry? After,
    (long Used, long Above, long Rise)[] Levels,
    Refusal? Dismissal)
{
    /// <summary>
    /// Whether the change is only the ledger's bookkeeping, which means nothing to a client, the log or a bill.
    /// </summary>
    public bool IsSilent => Event is LedgerEvent.Retimed || Entry.Kind is EntryKind.HeldBack or EntryKind.Unconfirmed;

    public Entry Entry => After ?? Before ?? throw new UnreachableException();

    /// <summary>The reason that the entry was reduced; null if it was opened or retimed.</summary>
    public Cause? Cause => (Event as LedgerEvent.Reduced)?.Cause;

    /// <summary>By how much the entry's count rose; negative if it fell.</summary>
    public int Rise => (After?.Count ?? 0) - (Before?.Count ?? 0);
}
