using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>The entry that a checkout or borrow led to, or why there is none.</summary>
internal readonly record struct Outcome(Entry? Entry, Refusal? Refusal)
{
    public static Outcome Of(Entry entry) => new(entry, null);

    public static Outcome Refused(Refusal refusal) => new(null, refusal);
}
