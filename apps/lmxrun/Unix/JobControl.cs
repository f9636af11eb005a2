using Seatwarden.Licensing.Time;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Keeps the wrapper stopped exactly while the command is, whichever of the two was sent the signal.</summary>
internal sealed class JobControl(KeeperLink link, int wrapper, JobProcesses job)
{
    private static readonly TimeSpan LongestEcho = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private bool _isCommandStopped;
    private TimeSpan? _continuedWrapperAt;
    private int _unansweredStops;
    private int _looksAtStoppedWrapper;

    /// <summary>The keeper itself has stopped the command, which is not for the wrapper's parent to see.</summary>
    public bool IsPaused { get; set; }

    private bool IsWrapperStopped => ProcessTree.StateOf(wrapper) == ProcessState.Stopped;

    public void OnStopChanged(int? signal)
    {
        lock (_gate)
        {
            // The report of a stop may come after the pause is over.
            if (signal is not null && (IsPaused || job.IsCommandRunning))
            {
                return;
            }

            var wasStopped = _isCommandStopped;
            _isCommandStopped = signal is not null;
            if (signal is { } stop && !IsWrapperStopped)
            {
                _unansweredStops++;
                link.Send(LinkWord.Stopped, stop);
            }
            else if (signal is null && wasStopped && (IsWrapperStopped || !OperatingSystem.IsLinux()))
            {
                ContinueWrapper();
            }
        }
    }

    public void OnWrapperRunning()
    {
        lock (_gate)
        {
            _unansweredStops--;
        }
    }

    /// <summary>Called a few times a second, since nothing tells of a SIGSTOP to the wrapper.</summary>
    public void Look()
    {
        lock (_gate)
        {
            _looksAtStoppedWrapper = !_isCommandStopped && !IsPaused && IsWrapperStopped ? _looksAtStoppedWrapper + 1 : 0;
            if (_looksAtStoppedWrapper > 0 && (_unansweredStops > 0 || job.CommandEnded.IsCompleted))
            {
                // It has stopped for a command that has moved on.
                ContinueWrapper();
            }
            else if (_looksAtStoppedWrapper > 1)
            {
                // Not at the first look, which may fall between the signals that continue a group.
                job.Signal(Signals.Stop);
            }
        }
    }

    /// <summary>Whether a SIGCONT that the wrapper passes on is only the one that it was sent from here.</summary>
    public bool TakeOwnContinue()
    {
        lock (_gate)
        {
            var isOwn = SystemTime.Instance.Monotonic() - _continuedWrapperAt < LongestEcho;
            _continuedWrapperAt = null;
            return isOwn;
        }
    }

    private void ContinueWrapper()
    {
        _continuedWrapperAt = SystemTime.Instance.Monotonic();
        _ = Libc.Kill(wrapper, Signals.Continue);
    }
}
