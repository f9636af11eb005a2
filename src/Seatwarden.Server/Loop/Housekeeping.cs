using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Idling;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Seats;
using Seatwarden.Server.Sessions;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Server.Loop;

/// <summary>
/// Runs a sweep on the ledger's thread five times a second, for whatever depends on time: it ends silent sessions, holds and
/// borrows, looks for evidence of lost commits, and retries postponed jobs and failed check-ins.
/// </summary>
internal sealed class Housekeeping(
    LedgerLoop loop,
    IJournal journal,
    SessionTable sessions,
    FailedCheckins failedCheckins,
    PostponedJobs postponed,
    QueuePositions positions,
    LicenseNotices notices,
    Recalls recalls,
    TimeProvider time) : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);

    private PeriodicTimer? _timer;
    private DateTime _levelsRecordedOn = time.GetUtcNow().UtcDateTime.Date;

    /// <param name="interval">Another time between sweeps. It must stay well below the stall of <see cref="AwakeClock"/>.</param>
    public void Start(TimeSpan? interval = null)
    {
        _timer = new PeriodicTimer(interval ?? Interval, time);
        _ = RunAsync(_timer);
    }

    /// <summary>Runs a turn without waiting for the timer.</summary>
    public void SweepNow() => loop.Submit(new Job(Sweep, FinishSweep));

    /// <summary>
    /// Resets what belongs to one serving term. Each session in the recovered state gets the longest lease that any client may
    /// rely on, as its time to reconnect.
    /// </summary>
    public void OnServingTermChanged(Snapshot? snapshot)
    {
        var leaseSeconds = Math.Max(snapshot?.TimeoutSeconds ?? 0, loop.Setup.Config.ClientTimeoutSeconds);
        var state = snapshot?.State ?? new LedgerState();
        sessions.Reset(state.Sessions.Select(id => (id, state.OfSession(id)[0].Who)), leaseSeconds);
        failedCheckins.Clear();
        postponed.Clear();
        positions.Clear();
        notices.Clear();
        recalls.Clear();
    }

    public void Dispose() => _timer?.Dispose();

    // Each sweep is awaited, so that sweeps do not pile up behind a slow commit.
    private async Task RunAsync(PeriodicTimer timer)
    {
        do
        {
            await SweepAndNotifyAsync();
        }
        while (await timer.WaitForNextTickAsync());
    }

    private Task SweepAndNotifyAsync()
    {
        var swept = new TaskCompletionSource();
        loop.Submit(new Job(Sweep, failure =>
        {
            // Complete the task first, so that an exception in the steps below does not stop the sweeps for good.
            swept.SetResult();
            FinishSweep(failure);
            positions.TellThoseWhoMoved();
            notices.TellThoseAffected();
            recalls.AskBackWhatIsNeeded();
        }));
        return swept.Task;
    }

    private void Sweep(Turn turn)
    {
        turn.MayWriteRefusals = true;
        RecordLevelsOnNewDay(turn);
        turn.Recovery.Consider(journal.Evidence);
        turn.ApplyRecovery();
        if (!turn.Recovery.PostponesRequests)
        {
            postponed.SubmitAll();
        }

        failedCheckins.Retry(turn);
        recalls.EndOverdueWaits(turn);
        var due = sessions.TakeDue(holdsSomething: session => turn.Ledger.State.CountOf(session) > 0);
        turn.OnRollback(() => due.ForEach(sessions.PutBack));
        foreach (var session in due)
        {
            turn.Decide(new Request.Release(session.Id, session.EndsBy));
        }

        turn.Decide(new Request.Tick());
    }

    private void FinishSweep(LicenseError? failure)
    {
        failedCheckins.Obstacle = failure?.Code == ReturnCode.ServerStorageError ? failure : null;
        if (failure is null)
        {
            failedCheckins.ForgetCommitted();
        }
    }

    // Record the levels only before the turn's first change, or their rows would precede changes that they already include.
    private void RecordLevelsOnNewDay(Turn turn)
    {
        var today = turn.Now.UtcDateTime.Date;
        if (today != _levelsRecordedOn && turn.Ledger.Uncommitted.Count == 0)
        {
            turn.Usage.AddRange(UsageRecords.Levels(turn.Ledger, turn.Now.Day()));
            var before = _levelsRecordedOn;
            _levelsRecordedOn = today;
            turn.OnRollback(() => _levelsRecordedOn = before);
        }
    }
}
