using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Keeps the wrapper stopped exactly while the command is, whichever of the two was sent the signal. The shell sees only the
/// wrapper, so Ctrl-Z, fg and bg depend on this. It runs in the keeper.
/// </summary>
/// <remarks>
/// When the command stops, the wrapper is sent <see cref="LinkWord.Stopped"/> and stops itself. When only the wrapper is stopped,
/// <see cref="Look"/> notices and stops the command.
/// <list type="bullet">
/// <item>A pause for lack of a seat never stops the wrapper. The shell would report the job as suspended.</item>
/// <item>A wrapper that has not yet answered a Stopped message has stopped because it was told to. If the command is running
/// again by then, the wrapper is continued; otherwise a brief stop would become a lasting one.</item>
/// <item>A SIGCONT that this class sends to the wrapper is not passed back to the command.</item>
/// </list>
/// The keeper's reaper, listener and timer threads all call it.
/// </remarks>
internal sealed class JobControl(KeeperLink link, int wrapper, JobProcesses job)
{
    private static readonly TimeSpan LongestEcho = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private bool _isCommandStopped;
    private TimeSpan? _continuedWrapperAt;
    private int _unansweredStops;
    private int _looksAtStoppedWrapper;

    /// <summary>Whether the keeper has stopped the command for lack of a seat. The wrapper keeps running then.</summary>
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
            Invariants.Check(_unansweredStops >= 0, "The wrapper answers each Stopped message once.");
        }
    }

    /// <summary>Polls the wrapper's state a few times a second, since the wrapper cannot catch and report a SIGSTOP.</summary>
    public void Look()
    {
        lock (_gate)
        {
            _looksAtStoppedWrapper = !_isCommandStopped && !IsPaused && IsWrapperStopped ? _looksAtStoppedWrapper + 1 : 0;
            if (_looksAtStoppedWrapper > 0 && (_unansweredStops > 0 || job.CommandEnded.IsCompleted))
            {
                // The wrapper stopped because the command did, but the command has since continued or ended.
                ContinueWrapper();
            }
            else if (_looksAtStoppedWrapper > 1)
            {
                // Wait for a second look. The first may fall between the SIGCONTs that continue the members of a group.
                job.Signal(Signals.Stop);
            }
        }
    }

    /// <summary>
    /// Whether a SIGCONT that the wrapper passes on is the one that this class has just sent it. True at most once.
    /// </summary>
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
