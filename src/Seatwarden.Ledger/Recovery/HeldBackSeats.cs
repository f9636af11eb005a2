using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Recovery;

/// <summary>
/// What an entry of the kind <see cref="EntryKind.HeldBack"/> holds back: so many seats of the feature that it names, or every
/// free seat of every feature, for one of these reasons.
/// </summary>
internal static class HeldBackSeats
{
    /// <summary>Holders have not yet had the time to come back and tell whether the state lacks anything.</summary>
    public const string AllWhileListening = "*/listening";

    /// <summary>Commits are lost, and nothing says how many seats were out after them.</summary>
    public const string AllUncounted = "*/uncounted";

    /// <summary>The state is gone, with borrows that nobody may come back to tell of.</summary>
    public const string AllWithoutState = "*/without state";

    public static bool IsAll(string key) => key[0] == '*';

    public static Entry Create(LedgerState state, string key, int count, DateTimeOffset now) =>
        new(new(Guid.Empty, -state.NextOrder), EntryKind.HeldBack, Requester.Unknown, new(key, default, "", []), count, [], now)
        {
            Order = state.NextOrder,
        };
}
