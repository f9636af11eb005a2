using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Decisions;

/// <summary>Ends entries, and opens what they leave behind: a hold, an idle named place, or a record of how they ended.</summary>
/// <remarks>
/// Only the ledger's thread may call this class.
/// <list type="bullet">
/// <item>What an entry leaves behind is opened before the queues are served, so no waiter can take a seat that must stay
/// kept.</item>
/// <item>A license's HOLD begins with a session's last check-in from the pool. A hold that ends leaves no further hold, unless it
/// was for tidying up. Otherwise the seat would never come free.</item>
/// <item>A named place that falls out of use is kept for its owner by one IdlePlace entry, for 24 hours.</item>
/// <item>A seat that its client never received leaves nothing behind, unless it took over what was kept before.</item>
/// </list>
/// </remarks>
internal static class Checkins
{
    /// <summary>Limits the records of returned borrows, so that borrowing and returning in a loop cannot fill memory.</summary>
    public const int MaxReturnsRemembered = 100_000;

    /// <summary>How long after its end a borrow's ticket is still accepted, since its machine's clock may be behind.</summary>
    public static readonly TimeSpan TicketTolerance = TimeSpan.FromDays(1);

    private static readonly TimeSpan PlaceLapse = TimeSpan.FromHours(24);
    private static readonly TimeSpan RemovalMemory = TimeSpan.FromDays(7);

    /// <summary>How long a write-off is remembered and counted. No borrow lasts longer.</summary>
    private static readonly TimeSpan WriteOffMemory = TimeSpan.FromDays(365);

    /// <summary>Reduces entries of one session to the counts that remain.</summary>
    public static void GiveBack(
        WorkingState working,
        (Entry Entry, int Remaining)[] checkins,
        Cause cause,
        DateTimeOffset now,
        IReadOnlySet<EntryId>? neverHeld)
    {
        foreach (var (entry, remaining) in checkins)
        {
            if (remaining <= 0 && !entry.TookOver && neverHeld?.Contains(entry.Id) == true)
            {
                working.Reduce(entry.Id, 0, cause, now);
            }
            else if (remaining <= 0)
            {
                End(working, entry, cause, now, checkins);
            }
            else if (remaining < entry.Count && entry.Kind == EntryKind.Seat)
            {
                working.Reduce(entry.Id, remaining, cause, now);
            }
        }
    }

    /// <summary>Ends a seat or wait for the administrator, and records the removal for a client that is away.</summary>
    public static void Remove(WorkingState working, Entry entry, TimeSpan timeToTidyUp, DateTimeOffset now)
    {
        End(working, entry, Cause.Removed, now, checkins: [(entry, 0)], timeToTidyUp);
        working.Open(entry with { Kind = EntryKind.Removed, Claims = [], Since = now, Until = now + RemovalMemory }, now);
    }

    /// <summary>Ends a session's holds for tidying up. The session has said Goodbye, so its job is over.</summary>
    public static void EndTidyingUp(WorkingState working, Guid session, DateTimeOffset now)
    {
        var first = EntryId.FirstForTidyingUp(session);
        for (var id = first; working.State.Find(id) is { } hold; id = id with { Number = id.Number + 1 })
        {
            End(working, hold, Cause.Expired, now, checkins: []);
        }
    }

    /// <summary>Ends a borrow or a reservation early. A return is recorded, so that a copy of the ticket is refused.</summary>
    public static void Return(WorkingState working, Entry entry, DateTimeOffset now)
    {
        End(working, entry, Cause.Returned, now, checkins: []);
        if (entry.Kind != EntryKind.Borrow)
        {
            return;
        }

        working.Open(entry with { Kind = EntryKind.Returned, Claims = [], Until = entry.Until + TicketTolerance }, now);
        if (working.State.Returned.Count > MaxReturnsRemembered)
        {
            working.Reduce(working.State.Returned.First().Id, 0, Cause.Expired, now);
        }
    }

    /// <summary>Ends a hold or an idle named place for the administrator, or writes off a borrow.</summary>
    public static void Free(WorkingState working, Entry entry, DateTimeOffset now)
    {
        End(working, entry, Cause.Freed, now, checkins: []);
        if (entry.Kind == EntryKind.Borrow)
        {
            working.Open(entry with { Kind = EntryKind.WrittenOff, Claims = [], Since = now, Until = now + WriteOffMemory }, now);
        }
    }

    /// <summary>Ends all entries whose time is over.</summary>
    public static void EndDue(WorkingState working, DateTimeOffset now)
    {
        while (working.State.FirstToEnd is { } due && due.Until <= now)
        {
            End(working, due, Cause.Expired, now, checkins: []);
        }
    }

    private static void HoldForTidyingUp(WorkingState working, Entry seat, Claim claim, DateTimeOffset now, TimeSpan duration)
    {
        var id = EntryId.FirstForTidyingUp(seat.Id.Session);
        while (working.State.Find(id) is not null)
        {
            id = id with { Number = id.Number + 1 };
        }

        var hold = new Entry(id, EntryKind.Hold, seat.Who, seat.Wanted, seat.Count * claim.PerUnit, [], now);
        working.Open(hold with { Claims = [claim with { PerUnit = 1 }], Until = now + duration }, now);
    }

    private static void End(
        WorkingState working,
        Entry entry,
        Cause cause,
        DateTimeOffset now,
        (Entry, int)[] checkins,
        TimeSpan timeToTidyUp = default)
    {
        working.Reduce(entry.Id, 0, cause, now);
        if (entry.Kind == EntryKind.IdlePlace)
        {
            return;
        }

        foreach (var claim in entry.Claims)
        {
            var wasInUse = entry.Kind == EntryKind.Seat || entry.IsForTidyingUp;
            var holdMinutes = wasInUse ? working.Catalog.FindPool(claim)?.License.HoldMinutes : null;
            if (timeToTidyUp > TimeSpan.Zero)
            {
                HoldForTidyingUp(working, entry, claim, now, timeToTidyUp);
            }
            else if (holdMinutes is { } minutes && !KeepsSeatsIn(working.State, entry.Id.Session, claim.Pool, checkins))
            {
                // HOLD begins with the client's last check-in from that pool.
                var seats = entry.Count * claim.PerUnit;
                working.OpenFor(entry, EntryKind.Hold, seats, claim with { PerUnit = 1 }, now, TimeSpan.FromMinutes(minutes));
            }
            else if (LeavesPlaceUnkept(working, claim))
            {
                working.OpenFor(entry, EntryKind.IdlePlace, 1, claim with { PerUnit = 0 }, now, PlaceLapse);
            }
        }
    }

    private static bool KeepsSeatsIn(LedgerState state, Guid session, string pool, (Entry, int)[] checkins)
    {
        return state.OfSession(session).Any(entry => DrawsOnPool(entry) && !IsBeingEnded(entry));

        bool DrawsOnPool(Entry entry) => entry.Claims.Any(claim => claim.Pool == pool);

        bool IsBeingEnded(Entry entry) => checkins.Contains((entry, 0));
    }

    private static bool LeavesPlaceUnkept(WorkingState working, Claim claim)
    {
        if (claim.NamedPlace is not { } place)
        {
            return false;
        }

        var places = working.Counts.PlacesOf(claim, place);
        return !places.IsInUse(place) && places.IdleEntry(place) is null;
    }
}
