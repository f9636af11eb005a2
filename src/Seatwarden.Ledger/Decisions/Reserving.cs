using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Ledger.Decisions;

/// <summary>Decides a scheduler's reservations, and prolongs them.</summary>
/// <remarks>
/// A scheduler has no session, so it keeps a waiting reservation alive by repeating its request. One that the queue grants lasts
/// no longer than the wait would have, until the next repeat gives it its full time. So a dead scheduler strands no seat.
/// </remarks>
internal static class Reserving
{
    /// <summary>How long a reservation stays in the queue after its last repeat.</summary>
    public static readonly TimeSpan WaitWithoutNews = TimeSpan.FromMinutes(1);

    /// <summary>How long after an outage a scheduler has to prolong the reservations that the outage has used up.</summary>
    private static readonly TimeSpan TimeToProlong = TimeSpan.FromMinutes(2);

    public static Outcome Decide(WorkingState working, Request.Reserve[] parts, DateTimeOffset now)
    {
        var outcome = BundleCheckouts.Decide(working, Array.ConvertAll(parts, part => AsEntry(part, now)), parts[0].Queue);
        return outcome.Parts is { } entries
            ? Outcome.Of([.. entries.Zip(parts, (entry, part) => Prolong(working, entry, part.Duration, now))])
            : outcome;
    }

    public static Entry Prolong(WorkingState working, Entry entry, TimeSpan duration, DateTimeOffset now)
    {
        var prolonged = entry with { Until = now + (entry.Kind == EntryKind.Waiting ? WaitWithoutNews : duration) };
        if (prolonged.Until != entry.Until)
        {
            working.Retime(prolonged, now);
        }

        return prolonged;
    }

    public static void MakeUpFor(WorkingState working, TimeSpan outage, DateTimeOffset now)
    {
        var latest = now + TimeToProlong;
        foreach (var entry in working.State.Timed.Where(entry => entry.Id.IsReservation && entry.Until < latest).ToList())
        {
            working.Retime(entry with { Until = entry.Until + MonotonicTime.Min(outage, latest - entry.Until) }, now);
        }
    }

    public static Entry AsEntry(Request.Reserve reserve, DateTimeOffset now) =>
        new(EntryId.OfReservation(reserve.Id), EntryKind.Reservation, reserve.Who, reserve.Wanted, reserve.Count, [], now)
        {
            Until = now + reserve.Duration,
        };
}
