using System.Runtime.InteropServices;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// The process that the user started. To its parent it behaves like the command: it passes signals on, stops when the command
/// stops, and exits with the command's status. The <see cref="Keeper"/> holds the seat.
/// </summary>
/// <remarks>
/// The process tree is wrapper, <see cref="Guard"/>, keeper, and a <see cref="Launcher"/> that becomes the command. Wrapper and
/// keeper talk over a <see cref="KeeperLink"/>.
/// <list type="bullet">
/// <item>The command starts only after the wrapper has installed its signal handlers, so that no signal is lost.</item>
/// <item>The command gets each signal once. <see cref="GroupSignalDetector"/> finds those that it has had directly.</item>
/// <item>If the keeper is killed, the job is killed too, because nothing holds its seat.</item>
/// </list>
/// The main thread follows the keeper's messages. Signals are passed on from the runtime's handler threads.
/// </remarks>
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

        // The keeper has inherited the descriptors, and hands them to the command.
        Descriptors.LetGoOfAllButError();
        using var container = ContainerMain.Begin(link);
        var status = Follow(link, guard, container);
        _groupSignals?.Dispose();
        if (status.FatalSignal is { } signal)
        {
            Signals.DieBy(signal);
        }

        return status.ExitCode;
    }

    private WaitStatus Follow(KeeperLink link, int guard, ContainerMain? container)
    {
        var reaping = container is null ? null : ContainerMain.ReapUntilAsync(guard);
        WaitStatus? ofCommand = null;
        while (link.Receive() is var (word, value))
        {
            switch (word)
            {
                case LinkWord.AboutToStart:
                    PassOnSignals(link);
                    link.Send(container?.TryBeginJob() == false ? LinkWord.End : LinkWord.Start);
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
                case LinkWord.EndedLeavingOthers when container is not null:
                    ofCommand = new(value);
                    link.Send(LinkWord.End);
                    break;
                case LinkWord.EndedLeavingOthers:
                    return new(value);
            }
        }

        // The guard exits with the keeper's status.
        var ofKeeper = (reaping is null ? WaitStatus.Await(guard)?.Status : reaping.Result) ?? new(RunCommand.NoLicense << 8);
        if (ofKeeper.FatalSignal is not null && ofCommand is null)
        {
            // If the guard was killed too, this process has adopted the job's processes, and must kill them.
            _groupSignals?.Dispose();
            ProcessTree.KillAll();
            ErrorOutput.Tell("the command was ended, as the process that kept its seat was killed.");
            ErrorOutput.Flush();
        }

        return container?.EndedBy is { } signal ? new(signal) : ofCommand ?? ofKeeper;
    }

    // Before this is called, signals have their usual effect on the wrapper, so Ctrl-C ends the wait for a seat.
    private void PassOnSignals(KeeperLink link)
    {
        var detector = new GroupSignalDetector();
        _groupSignals = detector;
        foreach (var signal in Signals.Catchable)
        {
            // The runtime installs no handler for an ignored signal, but the command may install one and expect the signal.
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
        // The handler may not have run yet for the stop signal. Record first whether the group got it, because the SIGCONT that
        // ends this stop discards the pending signal that shows it.
        _groupSignals?.Collect();
        var hasContinued = OperatingSystem.IsLinux() && ProcessTree.StateOf(_command) != ProcessState.Stopped;
        if (!hasContinued)
        {
            Signals.RaiseWithDefaultAction(signal);
        }
    }
}
