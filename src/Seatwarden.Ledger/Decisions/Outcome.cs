using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>The entry that a request for seats led to, or the reason that it was refused.</summary>
internal readonly record struct Outcome(Entry? Entry, Refusal? Refusal)
{
    public static Outcome Of(Entry entry) => new(entry, null);

    public static Outcome Refused(Refusal refusal) => new(null, refusal);
}
