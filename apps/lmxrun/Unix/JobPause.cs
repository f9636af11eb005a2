using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Keeps all of a job's processes stopped while it has no seat, also if somebody continues them. Afterwards it continues only
/// those that it has stopped itself. One thread at a time may call it.
/// </summary>
internal sealed class JobPause
{
    private const int MostRounds = 20;
    private static readonly TimeSpan TimeToStop = TimeSpan.FromMilliseconds(5);
    private static readonly ulong Endings = Signals.SetOf(Signals.Endings);

    private readonly HashSet<int> _stopped = [];
    private readonly HashSet<(int Process, ulong Signals)> _heededEndings = [];
    private List<int> _known = [];
    private TimeSpan _tidiesUpUntil = TimeSpan.MinValue;

    public bool HasStoppedAny => _stopped.Count > 0;

    /// <summary>Called at once when the seat is lost, and a few times a second from then on.</summary>
    public void Hold()
    {
        // A stopped process does not act on a signal, so Ctrl-C or kill would do nothing.
        var pending = _known.Select(process => (process, Endings: ProcessTree.PendingFor(process) & Endings ?? 0));
        var heeded = _heededEndings.Count;
        _heededEndings.UnionWith(pending.Where(ending => ending.Endings != 0));
        if (_heededEndings.Count > heeded)
        {
            LetTidyUp();
        }

        if (SystemTime.Instance.Monotonic() >= _tidiesUpUntil && (_known.Count == 0 || !_known.TrueForAll(IsStopped)))
        {
            StopAll();
        }
    }

    /// <summary>For a job that has been asked to end.</summary>
    public void LetTidyUp()
    {
        ContinueAll();
        _tidiesUpUntil = SystemTime.Instance.Monotonic() + Heartbeat.TimeToTidyUp;
    }

    public void Release()
    {
        ContinueAll();
        _heededEndings.Clear();
        _tidiesUpUntil = TimeSpan.MinValue;
    }

    private static bool IsStopped(int process) => ProcessTree.StateOf(process) == ProcessState.Stopped;

    // Again and again, since a process may start another before it stops.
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

    // Children first, so that no shell of the job sees one of them stopped.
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
