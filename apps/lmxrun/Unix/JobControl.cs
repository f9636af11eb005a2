namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Keeps the wrapper stopped exactly while the command is, whichever of the two was sent the signal.</summary>
internal sealed class JobControl(KeeperLink link, int wrapper, JobProcesses job)
{
    private readonly Lock _gate = new();
    private bool _isCommandStopped;
    private int _unansweredStops;
    private int _looksAtStoppedWrapper;

    private bool IsWrapperStopped => ProcessTree.StateOf(wrapper) == ProcessState.Stopped;

    public void OnStopChanged(int? signal)
    {
        lock (_gate)
        {
            var wasStopped = _isCommandStopped;
            _isCommandStopped = signal is not null;
            if (signal is { } stop && !IsWrapperStopped)
            {
                _unansweredStops++;
                link.Send(LinkWord.Stopped, stop);
            }
            else if (signal is null && wasStopped && (IsWrapperStopped || !OperatingSystem.IsLinux()))
            {
                _ = Libc.Kill(wrapper, Signals.Continue);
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
            _looksAtStoppedWrapper = !_isCommandStopped && IsWrapperStopped ? _looksAtStoppedWrapper + 1 : 0;
            if (_looksAtStoppedWrapper > 0 && (_unansweredStops > 0 || job.CommandEnded.IsCompleted))
            {
                // It has stopped for a command that has moved on.
                _ = Libc.Kill(wrapper, Signals.Continue);
            }
            else if (_looksAtStoppedWrapper > 1)
            {
                // Not at the first look, which may fall between the signals that continue a group.
                job.Signal(Signals.Stop);
            }
        }
    }
}
