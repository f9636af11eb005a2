using System.Runtime.InteropServices;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// The process that the user started. To its parent it is the command: it passes signals on, stops when the command
/// stops, and ends as the command ends. The seat is the <see cref="Keeper"/>'s.
/// </summary>
/// <param name="argumentCount">How many arguments Main was given.</param>
internal sealed class Wrapper(int argumentCount) : IRole
{
    private readonly InheritedState _inherited = InheritedState.OfThisProcess();
    private readonly List<PosixSignalRegistration> _registrations = [];
    private GroupSignalDetector? _groupSignals;
    private bool _isAnchored;
    private int _command;

    public int Run()
    {
        ProcessTree.AdoptOrphans();
        Signals.Default(Signals.Child);
        var (near, far) = Descriptors.Pair();
        var link = new KeeperLink(near);
        var own = RawStrings.Encode(Guard.Flag, Environment.ProcessId.Invariant(), far.Invariant(), _inherited.Format());
        var guard = Spawner.Self(Guard.Name, [.. own, .. RawStrings.Arguments[^argumentCount..]], _inherited.OwnVariables);
        _ = Libc.Close(far);

        // The keeper has them now, and hands them to the command.
        Descriptors.LetGoOfAllButError();
        var status = Follow(link, guard);
        _groupSignals?.Dispose();
        if (status.FatalSignal is { } signal)
        {
            Signals.DieBy(signal);
        }

        return status.ExitCode;
    }

    private WaitStatus Follow(KeeperLink link, int guard)
    {
        WaitStatus? ofCommand = null;
        while (link.Receive() is var (word, value))
        {
            switch (word)
            {
                case LinkWord.AboutToStart:
                    PassOnSignals(link);
                    link.Send(LinkWord.Start);
                    break;
                case LinkWord.Started:
                    _command = value;
                    break;
                case LinkWord.Stopped:
                    StopWithCommand(value);
                    link.Send(LinkWord.Running);
                    break;
                case LinkWord.Paused when !_isAnchored:
                    Anchor();
                    break;
                case LinkWord.Ended:
                    ofCommand = new(value);
                    break;
                case LinkWord.EndedLeavingOthers:
                    return new(value);
            }
        }

        // The guard ends as the keeper does.
        var ofKeeper = WaitStatus.Await(guard)?.Status ?? new(RunCommand.NoLicense << 8);
        if (ofKeeper.FatalSignal is not null && ofCommand is null)
        {
            // If the guard was killed too, the orphans have come to this process.
            _groupSignals?.Dispose();
            ProcessTree.KillAll();
            ErrorOutput.Tell("the command was ended, as the process that kept its seat was killed.");
            ErrorOutput.Flush();
        }

        return ofCommand ?? ofKeeper;
    }

    // Until now a signal did to this process what it would have done to the command.
    private void PassOnSignals(KeeperLink link)
    {
        var detector = new GroupSignalDetector();
        _groupSignals = detector;
        foreach (var signal in Signals.Catchable)
        {
            // The runtime would not catch one that is ignored here, and the command may yet want it.
            if (Signals.IsIgnored(signal))
            {
                Signals.Default(signal);
            }

            _registrations.Add(PosixSignalRegistration.Create((PosixSignal)signal, context =>
            {
                context.Cancel = true;
                link.Send(detector.WasSentToGroup(signal) ? LinkWord.GroupSignal : LinkWord.Signal, signal);
            }));
        }

        Signals.BlockOnly(0);
    }

    private void Anchor()
    {
        try
        {
            GroupAnchor.Drop();
            _isAnchored = true;
        }
        catch (IOException e)
        {
            ErrorOutput.Tell($"the paused job will end if its shell does. {e.Message}");
        }
    }

    private void StopWithCommand(int signal)
    {
        // The signal may not have been handled yet, and the SIGCONT that ends this stop would wipe out its trace.
        _groupSignals?.Collect();
        var hasContinued = OperatingSystem.IsLinux() && ProcessTree.StateOf(_command) != ProcessState.Stopped;
        if (!hasContinued)
        {
            Signals.RaiseWithDefaultAction(signal);
        }
    }
}
