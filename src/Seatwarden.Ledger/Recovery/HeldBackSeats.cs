using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Recovery;

/// <summary>
/// Keys for entries of the kind <see cref="EntryKind.HeldBack"/>. Under a feature's key, such an entry holds back a number of
/// that feature's seats. Under one of the keys here, it holds back every free seat of every feature.
/// </summary>
internal static class HeldBackSeats
{
    /// <summary>Holders have not yet had time to reconnect, which would show whether the state lacks any commits.</summary>
    public const string AllWhileListening = "*/listening";

    /// <summary>Commits are lost, and nothing says how many seats were out after them.</summary>
    public const string AllUncounted = "*/uncounted";

    /// <summary>The whole state is lost, including borrows, whose holders may never reconnect to report them.</summary>
    public const string AllWithoutState = "*/without state";

    public static bool IsAll(string key) => key[0] == '*';

    public static Entry Create(LedgerState state, string key, int count, DateTimeOffset now) =>
        new(new(Guid.Empty, -state.NextOrder), EntryKind.HeldBack, Requester.Unknown, new(key, default, "", []), count, [], now)
        {
            Order = state.NextOrder,
        };
}
