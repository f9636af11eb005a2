using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Loop;

/// <summary>
/// The ledger keeps the ends of borrows, holds and named places by the calendar, which alone outlasts a reboot.
/// This notices when the calendar is stepped against steady time, and has those ends moved with it.
/// </summary>
internal sealed class CalendarWatch
{
    private const string Remedy = "Borrows, holds and named places keep their durations; licenses go by the new date.";

    private readonly ServerLog _log;

    // When the ledger's ends last agreed with the calendar.
    private ClockReading _agreed;
    private bool _isFirstTurn = true;

    /// <param name="recovered">What the tenure begins with.</param>
    /// <param name="boot">This running system.</param>
    /// <param name="now">The start of the tenure.</param>
    /// <param name="log">For warnings.</param>
    public CalendarWatch(Snapshot recovered, string boot, ClockReading now, ServerLog log)
    {
        _log = log;
        if (recovered.Steady.IsFrom(boot) && recovered.Steady.Time <= now.Steady)
        {
            _agreed = new(recovered.Time, recovered.Steady.Time);
        }
        else if (recovered.Time > now.Calendar)
        {
            // However long the server was down, it was not for less than no time.
            _agreed = now with { Calendar = recovered.Time };
        }
        else
        {
            _agreed = now;
            WarnOfBorrowsThatEndedUnseen(recovered, now.Calendar);
        }
    }

    public TimeSpan StepBefore(Turn turn) => turn.Clock.StepSince(_agreed);

    /// <summary>Must come before every other decision of the turn.</summary>
    public void Begin(Turn turn)
    {
        var step = StepBefore(turn);
        if (step != TimeSpan.Zero)
        {
            turn.Decide(new Request.MoveEnds(step));
        }
    }

    public void NoteCommitted(Turn turn)
    {
        var step = StepBefore(turn);
        if (step != TimeSpan.Zero)
        {
            var against = _isFirstTurn ? " against the journal" : "";
            var direction = step > TimeSpan.Zero ? "ahead" : "back";
            _log.Warn($"The clock has jumped {Describe(step.Duration())} {direction}{against}. {Remedy}");
        }

        _agreed = turn.Clock;
        _isFirstTurn = false;
    }

    private static string Describe(TimeSpan span) => span switch
    {
        { TotalDays: >= 2 } => $"{Math.Round(span.TotalDays)} days",
        { TotalHours: >= 2 } => $"{Math.Round(span.TotalHours)} hours",
        { TotalMinutes: >= 2 } => $"{Math.Round(span.TotalMinutes)} minutes",
        _ => $"{Math.Round(span.TotalSeconds)} s",
    };

    // After a reboot nothing tells a clock that has jumped ahead from a long time down.
    private void WarnOfBorrowsThatEndedUnseen(Snapshot recovered, DateTimeOffset now)
    {
        var ended = recovered.State.Timed.Count(entry => entry.Kind == EntryKind.Borrow && entry.Until <= now);
        if (ended > 0)
        {
            var gap = recovered.KnownTime is { } time ? $"{Describe(now - time)} " : "";
            _log.Warn(
                $"The clock is {gap}past the journal's last entry, which ends {ended} borrow(s). "
                + "If it has jumped ahead, those seats are still in use.");
        }
    }
}
