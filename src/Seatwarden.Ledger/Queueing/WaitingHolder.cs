using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>The seats that one session holds, and the requests for more that it has in the queue.</summary>
internal sealed record WaitingHolder(Entry[] Seats, Entry[] Requests)
{
    public static List<WaitingHolder> AllIn(WorkingState working, DateTimeOffset now) =>
    [
        .. from session in working.WaitingHolders.Sessions
           let entries = working.State.OfSession(session)
           let waiters = entries.Where(entry => entry.Kind == EntryKind.Waiting && !working.Queues.Hopeless.Contains(entry.Id))
           orderby entries[0].Order
           select new WaitingHolder(SeatsAmong(entries), [.. waiters.Select(waiter => Waiters.AsRequest(waiter, now))]),
    ];

    public static Entry[] SeatsAmong(Entry[] entries) => Array.FindAll(entries, entry => entry.Kind == EntryKind.Seat);

    /// <summary>
    /// Leaves out the session's seats of the features that it also waits for. Its threads may be taking turns at those seats,
    /// which is no deadlock.
    /// </summary>
    public WaitingHolder WithoutAwaitedFeatures()
    {
        var awaited = Requests.Select(request => request.Wanted.FeatureKey).ToHashSet(FeatureKeys.Comparer);
        return this with { Seats = Array.FindAll(Seats, seat => !awaited.Contains(seat.Wanted.FeatureKey)) };
    }
}
