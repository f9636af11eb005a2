using Seatwarden.Licensing.Text;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Loop;

/// <summary>What a server says when its state may lack commits: what may be forgotten, and what to do.</summary>
internal static class DoubtWarnings
{
    private const string LostBorrows =
        "A borrow made since stays usable, and is counted again only when its machine next reaches the server. "
        + "One returned since counts until then.";

    public static string Restored(Doubt doubt) =>
        $"The state was restored as of {When(doubt.LastKnownTime)}. If its old server has granted nothing since, "
        + $"nothing is lost. Otherwise running applications take their seats again. {LostBorrows}";

    public static string Lost(Doubt doubt, Evidence proof, TimeSpan wait)
    {
        var beganAnew = doubt.LastKnown == default || doubt.LastKnown.IsAfter(proof.Commit);
        var state = beganAnew ? "it began anew" : $"it ends at {When(doubt.LastKnownTime)}";
        var commit = proof.Time is { } time ? $"a commit of {When(time)}" : "a later commit";
        var seconds = Math.Ceiling(wait.TotalSeconds);
        var newcomers = seconds > 0 ? $", and new checkouts wait up to {seconds} s for them" : "";
        var borrows = proof.AreBorrowsKnown
            ? "Every borrow is still known. Have the disk checked."
            : $"{LostBorrows} If there is a newer backup or STATE_DIR, stop the server and use that.";
        return $"The state is older than what was acknowledged: {state}, and {proof.Source} shows {commit}. "
            + "Queue places, holds and named places of that time are forgotten. "
            + $"Running applications take their seats again{newcomers}. {borrows}";
    }

    private static string When(DateTimeOffset time) =>
        time > DateTimeOffset.UnixEpoch ? time.ToLocalTime().ToSecond() : "an unknown time";
}
