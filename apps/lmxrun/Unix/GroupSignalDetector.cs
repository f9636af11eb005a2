using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Finds out whether a signal was sent to the wrapper alone or to its whole process group. The command gets a group's signal
/// directly, so passing that on as well would turn one Ctrl-C into two.
/// </summary>
/// <remarks>
/// A signal does not say how it was addressed. So an idle <c>cat</c>, the idler, runs in the group with all signals blocked, and
/// any signal that is pending for it must have been sent to the group. Only Linux shows pending signals; elsewhere this class
/// guesses.
/// <list type="bullet">
/// <item>The next idler starts before the last one is killed. A group signal in between would otherwise be missed.</item>
/// <item>Each group signal is reported once. A later one of the same number may be for the wrapper alone.</item>
/// </list>
/// Any thread may call it.
/// </remarks>
internal sealed class GroupSignalDetector : IDisposable
{
    private static readonly TimeSpan SameMoment = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private readonly int _input;
    private int? _idler;
    private ulong _seen;
    private TimeSpan? _continueSeenAt;
    private TimeSpan? _backgroundStopSeenAt;

    public GroupSignalDetector()
    {
        // Nothing is ever written to the other end. It closes when this process ends, which makes the idler exit.
        (_input, var kept) = Descriptors.Pair();
        Descriptors.KeepFromChildren(_input);
        Descriptors.KeepFromChildren(kept);
        _idler = Start();
    }

    public bool WasSentToGroup(int signal)
    {
        lock (_gate)
        {
            if (!Collect())
            {
                return MayComeFromTerminal(signal);
            }

            var wasSeen = _seen.Has(signal) || MayHaveBeenDiscarded(signal);
            _seen &= ~Signals.SetOf([signal]);
            return wasSeen;
        }
    }

    /// <summary>Records the signals that are pending for the idler.</summary>
    /// <returns>False if there is no idler, or its pending signals cannot be read.</returns>
    public bool Collect()
    {
        lock (_gate)
        {
            if (_idler is not { } idler || ProcessTree.PendingFor(idler) is not { } pending)
            {
                return false;
            }

            if (pending != 0)
            {
                // Another process's pending signals cannot be cleared, so the idler is replaced.
                _idler = Start();
                Note(ProcessTree.PendingFor(idler) ?? pending);
                End(idler);
            }

            return true;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            if (_idler is { } idler)
            {
                End(idler);
            }

            _idler = null;
        }
    }

    private static void End(int idler)
    {
        _ = Libc.Kill(idler, Signals.Kill);
        WaitStatus.Await(idler);
    }

    // Without an idler, assume that a terminal's signal went to the whole group if the group is in the foreground. Passing it on
    // could deliver it twice, and many programs treat a second Ctrl-C differently from the first.
    private static bool MayComeFromTerminal(int signal) =>
        (signal is Signals.Interrupt or Signals.Quit or Signals.WindowChange || signal == Signals.TerminalStop)
        && Libc.ForegroundGroup(Descriptors.Error) == Libc.GroupOf(0);

    private void Note(ulong pending)
    {
        Invariants.Check(_gate.IsHeldByCurrentThread, "Group signals are recorded under the lock.");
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

    // The kernel discards a pending stop signal when SIGCONT arrives, and the reverse. So if the opposite signal has just reached
    // the group, assume that this one did too. Example: bg continues a job, which reads the terminal and gets SIGTTIN.
    private bool MayHaveBeenDiscarded(int signal)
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
