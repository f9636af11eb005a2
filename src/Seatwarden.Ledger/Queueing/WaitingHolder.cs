using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>The seats that one session holds, and the waits that must end before it gives them back.</summary>
/// <param name="Seats">The session's seats.</param>
/// <param name="Requests">Its own waits and those of the jobs nested in it. Each is one request, or a whole bundle.</param>
internal sealed record WaitingHolder(Entry[] Seats, Entry[][] Requests)
{
    public static List<WaitingHolder> AllIn(WorkingState working, DateTimeOffset now) =>
    [
        .. from session in working.WaitingHolders.Sessions
           let entries = working.State.OfSession(session)
           let waiters = entries.Concat(working.WaitingHolders.NestedIn(entries[0].Who)).Where(entry => IsLive(working, entry))
           orderby entries[0].Order
           select new WaitingHolder(SeatsAmong(entries), [.. waiters.Select(waiter => Waiters.RequestsOf(working, waiter, now))]),
    ];

    /// <summary>Returns the waiting jobs that have reservations, as one holder of all the seats that are set aside.</summary>
    public static WaitingHolder OfReservations(WorkingState working, DateTimeOffset now)
    {
        var waiters = working.WaitingHolders.ReservedJobs.Where(entry => IsLive(working, entry));
        return new([.. working.WaitingHolders.Reservations], [.. waiters.Select(one => Waiters.RequestsOf(working, one, now))]);
    }

    public static Entry[] SeatsAmong(Entry[] entries) => Array.FindAll(entries, entry => entry.Kind == EntryKind.Seat);

    /// <summary>
    /// Leaves out the session's seats of the features that it also waits for itself. Its threads may be taking turns at those
    /// seats, which is no deadlock.
    /// </summary>
    public WaitingHolder WithoutAwaitedFeatures() => this with { Seats = Array.FindAll(Seats, seat => !IsAwaited(seat)) };

    private static bool IsLive(WorkingState working, Entry entry) =>
        entry.Kind == EntryKind.Waiting
        && (entry.Bundle?.First ?? entry.Id) == entry.Id
        && !working.Queues.Hopeless.Contains(entry.Id);

    private bool IsAwaited(Entry seat) => Requests.SelectMany(parts => parts).Any(request =>
        request.Id.Session == seat.Id.Session && FeatureKeys.Comparer.Equals(request.Wanted.FeatureKey, seat.Wanted.FeatureKey));
}
