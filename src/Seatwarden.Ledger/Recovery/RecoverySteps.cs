using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Ledger.Recovery;

/// <summary>
/// Applies each <see cref="Request.RecoveryStep"/> to the entries. The next ordinary request serves the queues that it changed.
/// </summary>
internal static class RecoverySteps
{
    public static void Apply(WorkingState working, Request.RecoveryStep recoveryStep, DateTimeOffset now)
    {
        var state = working.State;
        switch (recoveryStep)
        {
            case Request.MoveEnds move:
                foreach (var entry in state.Timed.Where(entry => move.MovesFrozen || !entry.IsFrozen).ToList())
                {
                    working.Retime(Moved(entry, entry.IsFrozen ? StepOfFrozen(entry, move.Step, now) : move.Step), now);
                }

                break;
            case Request.MakeUpFor(var outage):
                Reserving.MakeUpFor(working, outage, now);
                break;
            case Request.Freeze(var isFrozen):
                foreach (var entry in state.AboutBorrows.Where(entry => entry.IsFrozen != isFrozen).ToList())
                {
                    // The wall clock is trusted again, so a borrow that seems to begin in the future is moved back to begin now.
                    var step = isFrozen ? TimeSpan.Zero : MonotonicTime.Min(now - entry.Since, TimeSpan.Zero);
                    working.Retime(Moved(entry, step) with { IsFrozen = isFrozen }, now);
                }

                break;
            case Request.HoldBack(var key, var count):
                HoldBack(working, key, count, now);
                break;
            case Request.Unconfirm(var seats):
                foreach (var seat in seats.Select(state.Find).OfType<Entry>().Where(entry => entry.Kind == EntryKind.Seat))
                {
                    working.Reduce(seat.Id, 0, Cause.Displaced, now);
                    working.Open(seat with { Kind = EntryKind.Unconfirmed }, now);
                }

                break;
            case Request.EndRecovery:
                var over = state.Entries.Where(entry => entry.Kind is EntryKind.HeldBack or EntryKind.Unconfirmed).ToList();
                over.ForEach(entry => working.Reduce(entry.Id, 0, Cause.Expired, now));
                break;
            case Request.MergeBorrows(var known):
                MergeBorrows(working, known, now);
                break;
        }
    }

    public static void HoldBack(WorkingState working, string key, int count, DateTimeOffset now)
    {
        var entry = working.State.HeldBack.GetValueOrDefault(key);
        if (entry is not null && entry.Count != count)
        {
            working.Reduce(entry.Id, count < entry.Count ? count : 0, Cause.Replaced, now);
        }

        if (count > (entry?.Count ?? 0))
        {
            working.Open(HeldBackSeats.Create(working.State, key, count, now), now);
        }
    }

    private static Entry Moved(Entry entry, TimeSpan step) =>
        entry with { Since = entry.Since + step, Until = entry.Until + step };

    // A step may just be the correction of a wall clock that was wrong at boot. So a step back does not move a frozen borrow, and
    // a step ahead, as from 1970, at most restarts it with its full length.
    private static TimeSpan StepOfFrozen(Entry entry, TimeSpan step, DateTimeOffset now) =>
        MonotonicTime.Max(MonotonicTime.Min(step, now - entry.Since), TimeSpan.Zero);

    // A return or write-off overrides its borrow, and a borrow that a file lacks is kept. So files can be merged in any order,
    // and more than once.
    private static void MergeBorrows(WorkingState working, IEnumerable<Entry> known, DateTimeOffset now)
    {
        var own = working.State.AboutBorrows
            .DistinctBy(entry => entry.Id.Shortened())
            .ToDictionary(entry => entry.Id.Shortened());
        foreach (var other in known.Where(entry => entry.IsFrozen || entry.Until > now))
        {
            var key = other.Id.Shortened();
            if (!own.TryGetValue(key, out var entry))
            {
                own[key] = working.Open(other, now);
            }
            else if (entry.Kind == EntryKind.Borrow && other.Kind != EntryKind.Borrow)
            {
                working.Reduce(entry.Id, 0, Cause.Returned, now);
                own[key] = working.Open(other with { Id = entry.Id }, now);
            }
            else if (entry.Kind == EntryKind.Borrow && other.Until - other.Since > entry.Until - entry.Since)
            {
                // The borrow was extended. Lengths are compared, since a step of the wall clock moves both ends.
                own[key] = entry with { Until = entry.Since + (other.Until - other.Since) };
                working.Retime(own[key], now);
            }
        }
    }
}
