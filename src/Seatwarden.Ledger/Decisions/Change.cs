using System.Diagnostics;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>An event that is not committed yet, with what it did.</summary>
/// <param name="Event">For the journal.</param>
/// <param name="Before">The entry before, unless it is new.</param>
/// <param name="After">The entry after, unless it is gone.</param>
/// <param name="Levels">
/// For each of the entry's claims, that feature's seats in use afterwards, how many are above the soft limit, and by how many
/// the former rose.
/// </param>
/// <param name="Dismissal">What to tell a dismissed waiter.</param>
internal sealed record Change(
    LedgerEvent Event,
    Entry? Before,
    Entry? After,
    (long Used, long Above, long Rise)[] Levels,
    Refusal? Dismissal)
{
    /// <summary>The ledger's own bookkeeping, which means nothing to a client, the log or a bill.</summary>
    public bool IsSilent => Event is LedgerEvent.Retimed || Entry.Kind is EntryKind.HeldBack or EntryKind.Unconfirmed;

    public Entry Entry => After ?? Before ?? throw new UnreachableException();

    /// <summary>Null for an entry that was opened.</summary>
    public Cause? Cause => (Event as LedgerEvent.Reduced)?.Cause;

    /// <summary>By how much the entry's count rose; negative if it fell.</summary>
    public int Rise => (After?.Count ?? 0) - (Before?.Count ?? 0);
}
