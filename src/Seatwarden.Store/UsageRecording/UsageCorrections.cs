using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Works out for how long a seat was already out of use when the ledger ends it, so that bills and reports leave that time out.
/// </summary>
/// <remarks>
/// The ledger must keep a seat for as long as its holder may be alive, and learns only afterwards that it was not. For example,
/// the server is down from 10:00 to 14:00, the lease is two minutes, and a holder never comes back. The ledger ends its seat at
/// about 14:02, and the correction says that the use ended at 10:02. Corrections never change who holds a seat. Each serving term
/// has its own instance, which only the ledger's thread may call.
/// </remarks>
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

    /// <summary>The seats whose clients are not known to have received them.</summary>
    public IReadOnlySet<EntryId> NeverHeld => _neverHeld;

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
            // The silent holders' seats have ended by now. The remaining holders kept their connections, and so never sent the
            // Hello that would have marked them as present.
            _absent.Clear();
            _stoodStillUntil = null;
        }

        _lastTurn = now;
    }

    /// <summary>Notes that the seat's client is present, and knows of the seat or is about to be told.</summary>
    public void NoteHeld(EntryId seat)
    {
        _absent.Remove(seat);
        _neverHeld.Remove(seat);
    }

    /// <summary>Notes that the seat's client never heard of the grant, or had given up by then.</summary>
    public void NoteNeverHeld(EntryId seat) => _neverHeld.Add(seat);

    /// <summary>Notes the time of a check-in that could not be committed, so that the bill ends there.</summary>
    public void NoteCheckedIn(EntryId seat, DateTimeOffset now) => _checkedIn.TryAdd(seat, now);

    /// <summary>The value for the next commit's <see cref="JournalEntry.AliveAgo"/>.</summary>
    /// <param name="now">The commit's time.</param>
    /// <param name="step">How far the wall clock was stepped since the previous commit.</param>
    public TimeSpan AliveAgo(DateTimeOffset now, TimeSpan step) =>
        _absent.Count == 0 ? TimeSpan.Zero : MonotonicTime.Max(now - (_alive + step), TimeSpan.Zero);

    /// <returns>The correction, or null unless the change ends a seat that was already out of use.</returns>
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

        // Both times are cut to whole seconds first, as they are in usage rows.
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
