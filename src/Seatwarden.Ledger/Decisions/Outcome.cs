using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>The entry that a request for seats led to, or the reason that it was refused.</summary>
internal readonly record struct Outcome(Entry? Entry, Refusal? Refusal)
{
    /// <summary>For a request for several features: the entry of each, beginning with <see cref="Entry"/>.</summary>
    public Entry[]? Parts { get; private init; }

    /// <summary>For a request for several features: the index of the one that <see cref="Refusal"/> is about.</summary>
    public int RefusedPart { get; init; }

    public static Outcome Of(Entry entry) => new(entry, null);

    public static Outcome Of(Entry[] parts) => new(parts[0], null) { Parts = parts };

    public static Outcome Refused(Refusal refusal) => new(null, refusal);
}
