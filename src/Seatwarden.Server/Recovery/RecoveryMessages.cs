using Seatwarden.Licensing.Text;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Recovery;

/// <summary>The texts about a state that may lack commits: what may have been forgotten, and what to do.</summary>
internal static class RecoveryMessages
{
    private const string LostBorrows =
        "A borrow that no file knows of is counted again when its machine next reaches the server.";

    public static string Restored(Snapshot state) =>
        $"The state was restored as of {When(state.KnownTime)}. If its old server has granted nothing since, "
        + $"nothing is lost. Otherwise running applications take their seats again. {LostBorrows}";

    public static string Lost(Snapshot state, Evidence evidence, TimeSpan longestWait)
    {
        var start = state switch
        {
            { Id.Sequence: 0 } => "The state is older than what was acknowledged: it is empty",
            { IsRestored: true } => $"The state was restored as of {When(state.KnownTime)}",
            _ => $"The state is older than what was acknowledged: it ends at {When(state.KnownTime)}",
        };
        var change = evidence.Time is { } time ? $"a change of {When(time)}" : "a later change";
        return $"{start}, and {evidence.Source} shows {change}. Waits, holds and named places of the time between are "
            + "forgotten. Running applications take their seats again, and checkouts that need those seats wait up to "
            + $"{Seconds(longestWait)} s for that. {LostBorrows}";
    }

    /// <summary>The warning that the status shows while seats are held back.</summary>
    public static string? StatusWarning(RecoveryState state, TimeSpan? waitLeft) => (state, waitLeft) switch
    {
        (RecoveryState.Reclaiming, { } left) =>
            $"Seats are held back for up to {Seconds(left)} s more, for applications that may be running and are not back yet. "
            + "They count as reserved meanwhile. If no such application runs, end the wait with lmxendutil -endwait.",
        (RecoveryState.Missing, _) =>
            "The state is missing, so nothing new is granted. Bring it back or -restore a backup; the log says where the "
            + "server has looked. To go on without it, and forget the borrows that only it had, run lmxendutil -endwait.",
        _ => null,
    };

    public static string OverdueBorrows(int borrows) =>
        $"{borrows} borrow(s) have ended by this machine's clock, and are kept for some minutes in case it is wrong. "
        + "If it is right, end the wait with lmxendutil -endwait.";

    /// <summary>The advice for a client that is refused because seats are held back.</summary>
    public static string Advice(TimeSpan? waitLeft) => waitLeft is { } left
        ? $"Try again in {Math.Max(1, Seconds(left))} s, or queue."
        : "Tell the license administrator that the state is missing.";

    private static double Seconds(TimeSpan span) => Math.Ceiling(span.TotalSeconds);

    private static string When(DateTimeOffset? time) => time?.ToLocalTime().ToSecond() ?? "an unknown time";
}
