using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;

namespace Seatwarden.Server.Loop;

/// <summary>Writes a log line for each committed change to the ledger.</summary>
internal static class ChangeLog
{
    public static void Write(ServerLog log, Change change)
    {
        var entry = change.Entry;
        var cause = change.Cause;
        if (Describe(entry, cause) is not var (topic, ending) || !log.Wants(topic))
        {
            return;
        }

        var featureKey = entry.Claims is [var first, ..] ? first.FeatureKey : entry.Wanted.FeatureKey;
        var count = Math.Abs(change.Rise);
        var project = entry.Who.Project.Length > 0 ? $" for project {entry.Who.Project}" : "";
        var takesSeats = cause is null && entry.Kind != EntryKind.Reservation;
        var soft = takesSeats && entry.Claims.Any(claim => claim.AboveSoftLimit) ? " above the soft limit" : "";
        log.Write(
            topic,
            $"{FeatureKeys.NameIn(featureKey)} ({count}) by {entry.Who}{project}{soft}{ending}{VendorOf(featureKey)}",
            new LogSubject(entry.Who, featureKey, count));
    }

    /// <summary>The end of a line about a feature. Two vendors may have features of one name.</summary>
    public static string VendorOf(string featureKey) => $" (vendor {FeatureKeys.VendorIn(featureKey)})";

    /// <summary>
    /// Returns the topic and the end of the line, or null for a change that is not logged. A new entry has no cause.
    /// </summary>
    private static (LogTopic Topic, string Ending)? Describe(Entry entry, Cause? cause) => (entry.Kind, cause) switch
    {
        (_, Cause.Replaced or Cause.Dismissed) => null,
        (EntryKind.IdlePlace, Cause.Freed) => (LogTopic.Freed, ": the administrator has ended this named place"),
        (EntryKind.Hold, Cause.Freed) => (LogTopic.Freed, ": the administrator has ended this hold"),
        (EntryKind.Borrow, Cause.Freed) => (LogTopic.Freed, ": the administrator has written off this borrow"),
        (EntryKind.IdlePlace or EntryKind.Removed or EntryKind.WrittenOff or EntryKind.Returned, _) => null,
        (EntryKind.Reservation, null) => (LogTopic.Reservation, $": set aside until {entry.Until.ToMinute()}"),
        (EntryKind.Reservation, _) => (LogTopic.Reservation, ": no longer set aside" + Why(cause)),
        (EntryKind.Seat, null) when entry.IsOfReservation => (LogTopic.Checkout, ": with a reservation"),
        (EntryKind.Seat, null) => (LogTopic.Checkout, ""),
        (EntryKind.Seat, _) => (LogTopic.Checkin, Why(cause)),
        (EntryKind.Borrow, null) => (LogTopic.Borrow, $": until {entry.Until.ToMinute()}"),
        (EntryKind.Borrow, _) => (LogTopic.BorrowReturn, Why(cause)),
        (EntryKind.Hold, null) => (LogTopic.Hold, $": kept until {entry.Until.ToMinute()}"),
        (EntryKind.Hold, _) => (LogTopic.Hold, ": no longer kept"),
        (_, null) => (LogTopic.Queue, ": waiting"),
        _ => (LogTopic.Queue, ": no longer waiting" + Why(cause)),
    };

    private static string Why(Cause? cause) => cause switch
    {
        Cause.Disconnected => ": the connection closed",
        Cause.FoundDead => ": a later process of that user found it dead",
        Cause.Displaced => ": the state is old, so this holder must come back to confirm it",
        Cause.TimedOut => ": silent for longer than CLIENT_TIMEOUT",
        Cause.Removed => ": removed by the administrator",
        Cause.Yielded => ": it was idle, and somebody needed it",
        Cause.Expired => ": its time is over",
        _ => "",
    };
}
