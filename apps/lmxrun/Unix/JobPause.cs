using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Keeps all of a job's processes stopped while the job has no seat.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>A process that somebody continues is stopped again at the next <see cref="Hold"/>, or it would run unlicensed.</item>
/// <item><see cref="Release"/> continues only the processes that this class stopped. One that the user had stopped stays
/// stopped.</item>
/// <item>A job that is sent a signal to end, such as Ctrl-C, may run briefly to act on it. A signal that stays pending earns that
/// time only once, or a job could run on by blocking it.</item>
/// </list>
/// It is not thread-safe. The <see cref="Keeper"/> calls it under its lock.
/// </remarks>
internal sealed class JobPause
{
    private const int MostRounds = 20;
    private static readonly TimeSpan TimeToStop = TimeSpan.FromMilliseconds(5);
    private static readonly ulong Endings = Signals.SetOf(Signals.Endings);

    private readonly HashSet<int> _stopped = [];
    private readonly HashSet<(int Process, ulong Signals)> _handledEndSignals = [];
    private List<int> _known = [];
    private TimeSpan _tidiesUpUntil = TimeSpan.MinValue;

    public bool HasStoppedAny => _stopped.Count > 0;

    /// <summary>Stops whatever is running. Called when the seat is lost, and a few times a second from then on.</summary>
    public void Hold()
    {
        // A stopped process does not act on a signal, so Ctrl-C or kill would do nothing.
        var pending = _known.Select(process => (process, Endings: ProcessTree.PendingFor(process) & Endings ?? 0));
        var handledBefore = _handledEndSignals.Count;
        _handledEndSignals.UnionWith(pending.Where(ending => ending.Endings != 0));
        if (_handledEndSignals.Count > handledBefore)
        {
            LetTidyUp();
        }

        if (SystemTime.Instance.Monotonic() >= _tidiesUpUntil && (_known.Count == 0 || !_known.TrueForAll(IsStopped)))
        {
            StopAll();
        }
    }

    /// <summary>Lets a job that has been asked to end run for a short time, so that it can clean up and exit.</summary>
    public void LetTidyUp()
    {
        ContinueAll();
        _tidiesUpUntil = SystemTime.Instance.Monotonic() + Heartbeat.TimeToTidyUp;
    }

    public void Release()
    {
        ContinueAll();
        _handledEndSignals.Clear();
        _tidiesUpUntil = TimeSpan.MinValue;
    }

    private static bool IsStopped(int process) => ProcessTree.StateOf(process) == ProcessState.Stopped;

    // Repeats until nothing is running, since a process may start a child just before it stops.
    private void StopAll()
    {
        for (var round = 0; round < MostRounds; round++)
        {
            _known = ProcessTree.Descendants();
            if (_known.FindAll(process => !IsStopped(process)) is not { Count: > 0 } running)
            {
                return;
            }

            running.ForEach(process => _ = Libc.Kill(process, Signals.Stop));
            _stopped.UnionWith(running);
            Thread.Sleep(TimeToStop);
        }
    }

    // Children are continued first, so that a shell within the job never sees a stopped child.
    private void ContinueAll()
    {
        var processes = HasStoppedAny ? ProcessTree.Descendants() : [];
        foreach (var process in Enumerable.Reverse(processes).Where(_stopped.Contains))
        {
            _ = Libc.Kill(process, Signals.Continue);
        }

        _stopped.Clear();
        _known = [];
    }
}
