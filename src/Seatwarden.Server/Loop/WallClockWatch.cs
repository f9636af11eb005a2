using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Loop;

/// <summary>
/// Notices when the wall clock is stepped against monotonic time, and moves the ends of borrows, holds and named places by the
/// same step. The ledger stores those ends by the wall clock, because monotonic time does not survive a reboot.
/// </summary>
/// <remarks>
/// Only the ledger's thread calls this class.
/// <list type="bullet">
/// <item>A step must not shorten a borrow. If the clock jumps a day ahead, a borrow with an hour left would otherwise end on the
/// server while its ticket still works, and its seats would be granted twice.</item>
/// <item>After a reboot the clock may be wrong either way, and a clock that is ahead looks like a long downtime. So earlier
/// borrows are frozen for ten minutes: the clock ends none of them, and no step makes their ends earlier.</item>
/// <item>A scheduler cannot prolong its reservations while the server is down, frozen or unable to write, so that time does not
/// end them.</item>
/// <item>A step counts as handled only in <see cref="NoteCommitted"/>, so the next turn applies it again after a rollback.</item>
/// </list>
/// </remarks>
internal sealed class WallClockWatch
{
    public static readonly TimeSpan TimeToBeSetRight = TimeSpan.FromMinutes(10);

    /// <summary>Well above the longest that a healthy server goes without a turn.</summary>
    private static readonly TimeSpan ShortestOutage = TimeSpan.FromSeconds(10);

    private const string Remedy = "Borrows, holds and named places keep their durations; licenses go by the new date.";

    private readonly ServerLog _log;
    private readonly bool _freezesBorrows;
    private readonly bool _wasBehindAtBoot;

    // The clock reading at which the ends in the ledger last agreed with the wall clock.
    private ClockReading _agreed;
    private TimeSpan _trustedFrom;
    private bool _isFirstTurn = true;

    // When a scheduler last had the chance to prolong its reservations, by the same clock as _agreed. Null after a restore.
    private DateTimeOffset? _lastInService;

    /// <param name="recovered">The state that the serving term begins with.</param>
    /// <param name="boot">Identifies this boot of the machine. Monotonic times of different boots cannot be compared.</param>
    /// <param name="now">The start of the serving term.</param>
    /// <param name="log">Receives the warnings.</param>
    public WallClockWatch(Snapshot recovered, string boot, ClockReading now, ServerLog log)
    {
        _log = log;
        _lastInService = recovered.IsRestored ? null : recovered.KnownTime;
        if (recovered.Monotonic.IsFrom(boot) && recovered.Monotonic.Time <= now.Monotonic)
        {
            _agreed = new(recovered.Time, recovered.Monotonic.Time);
        }
        else
        {
            // The downtime is unknown, but cannot be negative. A clock that is behind the journal has been stepped back.
            _wasBehindAtBoot = recovered.Time > now.Wall;
            _agreed = _wasBehindAtBoot ? now with { Wall = recovered.Time } : now;
            _freezesBorrows = true;
            WarnOfBorrowsThatEndedUnseen(recovered, now.Wall);
        }

        _trustedFrom = now.Monotonic + (_freezesBorrows || recovered.State.HasFrozen ? TimeToBeSetRight : TimeSpan.Zero);
    }

    public bool MayBeWrong(ClockReading clock) => clock.Monotonic < _trustedFrom;

    public TimeSpan StepBefore(ClockReading clock) => clock.StepSince(_agreed);

    /// <summary>Freezes, moves or thaws ends as the clock requires. Call it before any other decision of the turn.</summary>
    public void Begin(SeatLedger ledger, ClockReading clock)
    {
        if (_isFirstTurn && _freezesBorrows)
        {
            ledger.Decide(new Request.Freeze(IsFrozen: true), clock.Wall);
        }

        var step = StepBefore(clock);
        if (step != TimeSpan.Zero)
        {
            ledger.Decide(new Request.MoveEnds(step, MovesFrozen: !_wasBehindAtBoot), clock.Wall);
        }

        if (clock.Wall - step - _lastInService is { } outage && outage > ShortestOutage)
        {
            ledger.Decide(new Request.MakeUpFor(outage), clock.Wall);
        }

        ThawIfTrusted(ledger, clock);
    }

    /// <summary>Trusts the wall clock from now on, which thaws the frozen borrows.</summary>
    /// <returns>An action that withdraws the trust, for a rollback.</returns>
    public Action Trust(SeatLedger ledger, ClockReading clock)
    {
        var before = _trustedFrom;
        _trustedFrom = clock.Monotonic;
        ThawIfTrusted(ledger, clock);
        return () => _trustedFrom = before;
    }

    public void NoteCommitted(ClockReading clock, bool canWrite)
    {
        var step = StepBefore(clock);
        _lastInService = canWrite ? clock.Wall : _lastInService + step;
        if (step != TimeSpan.Zero)
        {
            var against = _isFirstTurn ? " since the state was last written" : "";
            var direction = step > TimeSpan.Zero ? "ahead" : "back";
            _log.Warn($"The clock has jumped {Describe(step.Duration())} {direction}{against}. {Remedy}");
        }

        _agreed = clock;
        _isFirstTurn = false;
    }

    private static string Describe(TimeSpan span) => span switch
    {
        { TotalDays: >= 2 } => $"{Math.Round(span.TotalDays)} days",
        { TotalHours: >= 2 } => $"{Math.Round(span.TotalHours)} hours",
        { TotalMinutes: >= 2 } => $"{Math.Round(span.TotalMinutes)} minutes",
        _ => $"{Math.Round(span.TotalSeconds)} s",
    };

    private void ThawIfTrusted(SeatLedger ledger, ClockReading clock)
    {
        if (!MayBeWrong(clock) && ledger.State.HasFrozen)
        {
            ledger.Decide(new Request.Freeze(IsFrozen: false), clock.Wall);
        }
    }

    private void WarnOfBorrowsThatEndedUnseen(Snapshot recovered, DateTimeOffset now)
    {
        var ended = recovered.State.Timed.Count(entry => entry.Kind == EntryKind.Borrow && entry.Until <= now);
        if (ended > 0)
        {
            var gap = recovered.KnownTime is { } time ? $"{Describe(now - time)} " : "";
            _log.Warn(
                $"The clock is {gap}past the state's last change, which ends {ended} borrow(s). They are kept for "
                + $"{TimeToBeSetRight.TotalMinutes} minutes, in case the clock is wrong. "
                + "If it is right, run lmxendutil -endwait.");
        }
    }
}
