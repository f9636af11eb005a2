using Seatwarden.Ledger.Idling;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Idling;

/// <summary>
/// Which seats' users are idle. It needs no journal: each client says so again on a new connection, and only its check-in or
/// the end of its lease frees a seat.
/// </summary>
/// <param name="loop">Whose thread alone calls this.</param>
/// <param name="time">For how long.</param>
internal sealed class IdleSeatTable(LedgerLoop loop, TimeProvider time)
{
    /// <summary>For so long a seat that was asked back is counted on. After that the next is asked.</summary>
    private static readonly TimeSpan RecallTimeout = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan LongestIdle = TimeSpan.FromDays(3650);

    private readonly Dictionary<EntryId, (TimeSpan Since, TimeSpan? Recalled)> _marks = [];

    public bool IsEmpty => _marks.Count == 0;

    /// <param name="seat">Ignored unless it is held.</param>
    /// <param name="idleSeconds">Null if its user is back.</param>
    public void Note(EntryId seat, long? idleSeconds)
    {
        _marks.Remove(seat);
        if (idleSeconds is { } seconds && loop.Ledger.State.Find(seat) is { Kind: EntryKind.Seat })
        {
            _marks.Add(seat, (time.Monotonic() - TimeSpan.FromSeconds(Math.Min(seconds, LongestIdle.TotalSeconds)), Recalled: null));
        }
    }

    public void NoteRecalled(EntryId seat) => _marks[seat] = _marks[seat] with { Recalled = time.Monotonic() };

    public bool WasRecalled(EntryId seat) => _marks.GetValueOrDefault(seat).Recalled is not null;

    public void Clear() => _marks.Clear();

    public Dictionary<EntryId, TimeSpan> IdleTimes() =>
        _marks.ToDictionary(mark => mark.Key, mark => time.Monotonic() - mark.Value.Since);

    /// <summary>A token without a timeout of its own has that of the first feature that it takes.</summary>
    public TimeSpan? TimeoutOf(Entry seat) => seat.Claims
        .Select(claim => loop.Ledger.Catalog.Find(claim.FeatureKey)?.Rules.IdleMinutes * TimeSpan.FromMinutes(1))
        .FirstOrDefault(timeout => timeout is not null);

    /// <param name="canBeAsked">Whether a seat's client is in touch.</param>
    public IdleSeats Read(Func<Entry, bool> canBeAsked)
    {
        var now = time.Monotonic();
        var marked = (
            from mark in _marks
            let seat = loop.Ledger.State.Find(mark.Key)
            where seat is not null && canBeAsked(seat)
            orderby mark.Value.Since, seat.Order
            select (Seat: seat, mark.Value.Since, mark.Value.Recalled)).ToList();
        var due = marked.Where(one => one.Recalled is null && now - one.Since >= TimeoutOf(one.Seat));
        return new(
            Idle: [.. due.Select(one => one.Seat)],
            Leaving: [.. marked.Where(one => now - one.Recalled < RecallTimeout).Select(one => one.Seat)]);
    }
}
