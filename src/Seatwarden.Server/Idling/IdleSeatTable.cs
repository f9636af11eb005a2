using Seatwarden.Ledger.Idling;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Idling;

/// <summary>
/// Tracks the seats whose users are idle. This is not journaled: each client reports it again on a new connection, and only a
/// check-in or the end of a lease frees a seat.
/// </summary>
/// <param name="loop">The loop whose thread alone may call this class.</param>
/// <param name="time">Measures how long a seat has been idle.</param>
internal sealed class IdleSeatTable(LedgerLoop loop, TimeProvider time)
{
    /// <summary>How long a recalled seat is expected to be checked in. After that another seat is recalled.</summary>
    private static readonly TimeSpan RecallTimeout = TimeSpan.FromSeconds(1.5);
    private static readonly TimeSpan LongestIdle = TimeSpan.FromDays(3650);

    private readonly Dictionary<EntryId, (TimeSpan Since, TimeSpan? Recalled)> _idle = [];

    public bool IsEmpty => _idle.Count == 0;

    /// <param name="seat">The seat, which is ignored unless the ledger has it.</param>
    /// <param name="idleSeconds">How long its user has been idle, or null if the user is active again.</param>
    public void Note(EntryId seat, long? idleSeconds)
    {
        _idle.Remove(seat);
        if (idleSeconds is { } seconds && loop.Ledger.State.Find(seat) is { Kind: EntryKind.Seat })
        {
            var idleFor = TimeSpan.FromSeconds(Math.Min(seconds, LongestIdle.TotalSeconds));
            _idle.Add(seat, (time.Monotonic() - idleFor, Recalled: null));
        }
    }

    public void NoteRecalled(EntryId seat) => _idle[seat] = _idle[seat] with { Recalled = time.Monotonic() };

    public bool WasRecalled(EntryId seat) => _idle.GetValueOrDefault(seat).Recalled is not null;

    public void Clear() => _idle.Clear();

    public Dictionary<EntryId, TimeSpan> IdleTimes() =>
        _idle.ToDictionary(idle => idle.Key, idle => time.Monotonic() - idle.Value.Since);

    /// <summary>
    /// Returns a seat's idle timeout. A token without its own has that of the first feature it draws on that has one.
    /// </summary>
    public TimeSpan? TimeoutOf(Entry seat) => seat.Claims
        .Select(claim => loop.Ledger.Catalog.Find(claim.FeatureKey)?.Rules.Of(claim.Pool).IdleMinutes)
        .Select(minutes => minutes * TimeSpan.FromMinutes(1))
        .FirstOrDefault(timeout => timeout is not null);

    /// <summary>Lists the seats that may be recalled, longest idle first, and those that have just been recalled.</summary>
    /// <param name="canBeAsked">Whether a seat's client is connected.</param>
    public IdleSeats Read(Func<Entry, bool> canBeAsked)
    {
        var now = time.Monotonic();
        var candidates = (
            from idle in _idle
            let seat = loop.Ledger.State.Find(idle.Key)
            where seat is not null && canBeAsked(seat)
            orderby idle.Value.Since, seat.Order
            select (Seat: seat, idle.Value.Since, idle.Value.Recalled)).ToList();
        var due = candidates.Where(one => one.Recalled is null && now - one.Since >= TimeoutOf(one.Seat));
        return new(
            Idle: [.. due.Select(one => one.Seat)],
            Leaving: [.. candidates.Where(one => now - one.Recalled < RecallTimeout).Select(one => one.Seat)]);
    }
}
