using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Knows which seats were out of use before the ledger ends them, so that bills and reports do not count that time. The ledger
/// must keep a seat for as long as its holder may be alive; only afterwards is it known that it was not. One serving term's ledger
/// thread alone calls it.
/// </summary>
internal sealed class UsageCorrections(Snapshot recovered)
{
    // The seats from before an outage whose holders have not come back for them.
    private readonly HashSet<EntryId> _absent = recovered.KnownTime is null
        ? []
        : [.. recovered.State.Entries.Where(entry => entry.Kind == EntryKind.Seat).Select(seat => seat.Id)];

    private readonly HashSet<EntryId> _neverHeld = [];
    private readonly Dictionary<EntryId, DateTimeOffset> _checkedIn = [];
    private TimeSpan _lease = TimeSpan.FromSeconds(recovered.TimeoutSeconds);
    private DateTimeOffset _alive = recovered.Alive;
    private ClockReading? _lastTurn;
    private TimeSpan? _stoodStillUntil;

    /// <summary>Notices an outage in which the server only stood still, as in a paused virtual machine.</summary>
    public void BeginTurn(LedgerState state, ClockReading now, int leaseSeconds)
    {
        var lease = TimeSpan.FromSeconds(leaseSeconds);
        if (_lastTurn is { } last && now.Monotonic - last.Monotonic > lease)
        {
            _alive = _absent.Count == 0 ? last.Wall : _alive;
            _lease = MonotonicTime.Max(_lease, lease);
            _absent.UnionWith(state.Entries.Where(entry => entry.Kind == EntryKind.Seat).Select(seat => seat.Id));
            _stoodStillUntil = now.Monotonic;
        }
        else if (now.Monotonic - _stoodStillUntil > _lease + (2 * Heartbeat.TimeToTidyUp))
        {
            // The ledger has ended the others by now. These have kept their connections, so they sent no Hello.
            _absent.Clear();
            _stoodStillUntil = null;
        }

        _lastTurn = now;
    }

    /// <summary>Its client is here, and has or now gets word of it.</summary>
    public void NoteHeld(EntryId seat)
    {
        _absent.Remove(seat);
        _neverHeld.Remove(seat);
    }

    /// <summary>Its client has not heard of the grant, or had given up by then.</summary>
    public void NoteNeverHeld(EntryId seat) => _neverHeld.Add(seat);

    /// <summary>For a check-in that could not be committed.</summary>
    public void NoteCheckedIn(EntryId seat, DateTimeOffset now) => _checkedIn.TryAdd(seat, now);

    /// <param name="now">The commit's time.</param>
    /// <param name="step">By how much the calendar was set since the commit before.</param>
    public TimeSpan AliveAgo(DateTimeOffset now, TimeSpan step) =>
        _absent.Count == 0 ? TimeSpan.Zero : MonotonicTime.Max(now - (_alive + step), TimeSpan.Zero);

    /// <returns>Null unless the change ends a seat that has been out of use.</returns>
    public Correction? Of(Change change, DateTimeOffset now, TimeSpan step)
    {
        if (change is not { Before: { Kind: EntryKind.Seat } seat, After: null })
        {
            return null;
        }

        if (_neverHeld.Contains(seat.Id))
        {
            return new(CorrectionKind.NeverHeld, Math.Max(0, SecondsSince(seat.Since)));
        }

        var end = _checkedIn.GetValueOrDefault(seat.Id, now);
        if (_absent.Contains(seat.Id))
        {
            end = Enumerable.Min([end, Enumerable.Max([_alive + step, seat.Since]) + _lease]);
        }

        return SecondsSince(end) > 0 ? new(CorrectionKind.EndedEarlier, SecondsSince(end)) : null;

        // As the rows have their times.
        long SecondsSince(DateTimeOffset time) => now.ToUnixTimeSeconds() - time.ToUnixTimeSeconds();
    }

    public void NoteCommitted(IReadOnlyList<Change> changes, TimeSpan step)
    {
        _alive += step;
        if (_absent.Count + _neverHeld.Count + _checkedIn.Count == 0)
        {
            return;
        }

        foreach (var ended in changes.Where(change => change is { Before.Kind: EntryKind.Seat, After: null }))
        {
            NoteHeld(ended.Entry.Id);
            _checkedIn.Remove(ended.Entry.Id);
        }
    }
}
