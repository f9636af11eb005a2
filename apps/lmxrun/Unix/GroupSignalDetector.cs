using Seatwarden.Licensing.Time;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Tells a signal to the whole process group, which the command gets by itself, from one to the wrapper alone. Nothing in
/// a signal says which it is. So an idle <c>cat</c> stands in the group with its signals blocked, and what is pending for
/// it was sent to all.
/// </summary>
internal sealed class GroupSignalDetector : IDisposable
{
    private static readonly TimeSpan SameMoment = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private readonly int _input;
    private int? _groupSignals;
    private ulong _seen;
    private TimeSpan? _continueSeenAt;
    private TimeSpan? _backgroundStopSeenAt;

    public GroupSignalDetector()
    {
        // The other end stays open and silent, so the witness ends with this process.
        (_input, var kept) = Descriptors.Pair();
        Descriptors.KeepFromChildren(_input);
        Descriptors.KeepFromChildren(kept);
        _groupSignals = Start();
    }

    public bool WasSentToGroup(int signal)
    {
        lock (_gate)
        {
            if (!Collect())
            {
                return MayComeFromTerminal(signal);
            }

            var wasSeen = _seen.Has(signal) || MayHaveBeenWipedOut(signal);
            _seen &= ~Signals.SetOf([signal]);
            return wasSeen;
        }
    }

    /// <summary>Notes what the witness has been sent so far.</summary>
    /// <returns>False if there is none.</returns>
    public bool Collect()
    {
        lock (_gate)
        {
            if (_groupSignals is not { } detector || ProcessTree.PendingFor(detector) is not { } pending)
            {
                return false;
            }

            if (pending != 0)
            {
                // Nothing takes a pending signal back, so it is replaced, and the new one is there before the old one goes.
                _groupSignals = Start();
                Note(ProcessTree.PendingFor(detector) ?? pending);
                End(detector);
            }

            return true;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            if (_groupSignals is { } detector)
            {
                End(detector);
            }

            _groupSignals = null;
        }
    }

    private static void End(int detector)
    {
        _ = Libc.Kill(detector, Signals.Kill);
        WaitStatus.Await(detector);
    }

    // The guess where there can be no witness. A second Ctrl-C means something else to many programs.
    private static bool MayComeFromTerminal(int signal) =>
        (signal is Signals.Interrupt or Signals.Quit or Signals.WindowChange || signal == Signals.TerminalStop)
        && Libc.ForegroundGroup(Descriptors.Error) == Libc.GroupOf(0);

    private void Note(ulong pending)
    {
        _seen |= pending;
        if (pending.Has(Signals.Continue))
        {
            _continueSeenAt = SystemTime.Instance.Monotonic();
        }

        if (pending.Has(Signals.BackgroundRead) || pending.Has(Signals.BackgroundWrite))
        {
            _backgroundStopSeenAt = SystemTime.Instance.Monotonic();
        }
    }

    // A SIGCONT wipes out a pending stop and a stop a pending SIGCONT, as when a job is sent to the background and reads.
    private bool MayHaveBeenWipedOut(int signal)
    {
        var now = SystemTime.Instance.Monotonic();
        if (signal == Signals.Continue)
        {
            return now - _backgroundStopSeenAt < SameMoment;
        }

        var isStop = signal == Signals.TerminalStop || signal is Signals.BackgroundRead or Signals.BackgroundWrite;
        return isStop && now - _continueSeenAt < SameMoment;
    }

    private int? Start()
    {
        try
        {
            return OperatingSystem.IsLinux() ? Spawner.Idler("/bin/cat", _input) : null;
        }
        catch (IOException)
        {
            return null;
        }
    }
}
