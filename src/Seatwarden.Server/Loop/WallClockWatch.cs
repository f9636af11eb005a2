using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Loop;

/// <summary>
/// The ledger keeps the ends of borrows, holds and named places by the calendar, which alone outlasts a reboot.
/// This notices when the calendar is stepped against monotonic time, and has those ends moved with it.
/// </summary>
/// <remarks>
/// After a reboot the clock may be wrong either way, and nothing tells one that is ahead from a long time down. So the
/// borrows from before are frozen for ten minutes: the clock ends none of them, and no step brings their ends forward.
/// </remarks>
internal sealed class WallClockWatch
{
    public static readonly TimeSpan TimeToBeSetRight = TimeSpan.FromMinutes(10);

    private const string Remedy = "Borrows, holds and named places keep their durations; licenses go by the new date.";

    private readonly ServerLog _log;
    private readonly bool _freezesBorrows;
    private readonly bool _wasBehindAtBoot;

    // When the ledger's ends last agreed with the calendar.
    private ClockReading _agreed;
    private TimeSpan _trustedFrom;
    private bool _isFirstTurn = true;

    /// <param name="recovered">What the serving term begins with.</param>
    /// <param name="boot">This running system.</param>
    /// <param name="now">The start of the serving term.</param>
    /// <param name="log">For warnings.</param>
    public WallClockWatch(Snapshot recovered, string boot, ClockReading now, ServerLog log)
    {
        _log = log;
        if (recovered.Monotonic.IsFrom(boot) && recovered.Monotonic.Time <= now.Monotonic)
        {
            _agreed = new(recovered.Time, recovered.Monotonic.Time);
        }
        else
        {
            // However long the server was down, it was not for less than no time.
            _wasBehindAtBoot = recovered.Time > now.Wall;
            _agreed = _wasBehindAtBoot ? now with { Wall = recovered.Time } : now;
            _freezesBorrows = true;
            WarnOfBorrowsThatEndedUnseen(recovered, now.Wall);
        }

        _trustedFrom = now.Monotonic + (_freezesBorrows || recovered.State.HasFrozen ? TimeToBeSetRight : TimeSpan.Zero);
    }

    public bool MayBeWrong(ClockReading clock) => clock.Monotonic < _trustedFrom;

    public TimeSpan StepBefore(ClockReading clock) => clock.StepSince(_agreed);

    /// <summary>Must come before every other decision of the turn.</summary>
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

        ThawIfTrusted(ledger, clock);
    }

    /// <returns>What undoes it.</returns>
    public Action Trust(SeatLedger ledger, ClockReading clock)
    {
        var before = _trustedFrom;
        _trustedFrom = clock.Monotonic;
        ThawIfTrusted(ledger, clock);
        return () => _trustedFrom = before;
    }

    public void NoteCommitted(ClockReading clock)
    {
        var step = StepBefore(clock);
        if (step != TimeSpan.Zero)
        {
            var against = _isFirstTurn ? " against the journal" : "";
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
                $"The clock is {gap}past the journal's last entry, which ends {ended} borrow(s). They are kept for "
                + $"{TimeToBeSetRight.TotalMinutes} minutes, in case the clock is wrong. "
                + "If it is right, run lmxendutil -endwait.");
        }
    }
}
