using Seatwarden.Ledger.Decisions;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Server.UsageRecording;

namespace Seatwarden.Server.Handlers;

/// <summary>What happens because time passes: silent clients go, holds and borrows end, and failed check-ins are tried again.</summary>
internal sealed class Housekeeping(LedgerLoop loop, SessionTable sessions, ClientNotifier notifier, TimeProvider time) : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);

    private readonly List<Request.Checkin> _owed = [];
    private ITimer? _timer;
    private int _ticking;
    private DateTime _levelsRecordedOn = time.GetUtcNow().UtcDateTime.Date;

    public void Start() => _timer = time.CreateTimer(_ => Tick(), null, TimeSpan.Zero, Interval);

    public void OnTenureChanged(Snapshot? snapshot)
    {
        _owed.Clear();
        sessions.Reset(snapshot?.State.Sessions ?? [], Math.Max(snapshot?.TimeoutSeconds ?? 0, loop.Setup.Config.ClientTimeoutSeconds));
    }

    /// <summary>Takes on check-ins that could not be committed, so that a full disk leaks no seat.</summary>
    public void Owe(IEnumerable<Request.Checkin> checkins) => _owed.AddRange(checkins.Where(checkin => loop.Ledger.State.Find(checkin.Id)?.Count > checkin.Remaining && !_owed.Contains(checkin)).ToList());

    /// <summary>Ends the sessions that are due.</summary>
    public Job Sweep(Action? then = null)
    {
        List<Session> ended = [];
        return new Job(
            turn =>
            {
                if (turn.Now.UtcDateTime.Date != _levelsRecordedOn && turn.Ledger.Uncommitted.Count == 0)
                {
                    turn.Usage.AddRange(UsageRecords.Levels(turn.Ledger, turn.Now.Day()));
                    _levelsRecordedOn = turn.Now.UtcDateTime.Date;
                }

                _owed.ForEach(checkin => turn.Decide(checkin));
                (ended = sessions.TakeDue()).ForEach(session => turn.Decide(new Request.Release(session.Id, session.EndsBy)));
                turn.Decide(new Request.Tick());
            },
            failure =>
            {
                if (failure is null)
                {
                    _owed.RemoveAll(checkin => !(loop.Ledger.State.Find(checkin.Id)?.Count > checkin.Remaining));
                }
                else
                {
                    sessions.PutBack(ended);
                }

                then?.Invoke();
            });
    }

    public void Dispose() => _timer?.Dispose();

    private void Tick()
    {
        if (Interlocked.Exchange(ref _ticking, 1) == 0)
        {
            loop.Submit(Sweep(() =>
            {
                notifier.TellPositions();
                Volatile.Write(ref _ticking, 0);
            }));
        }
    }
}
