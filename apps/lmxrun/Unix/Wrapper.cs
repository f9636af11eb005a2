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
    private const int CoreSizeLimit = 4;
    private static readonly TimeSpan NudgeInterval = TimeSpan.FromSeconds(1);

    private readonly Inheritance _inherited = Inheritance.OfThisProcess();
    private readonly List<PosixSignalRegistration> _registrations = [];
    private GroupWitness? _witness;
    private int _command;

    public int Run()
    {
        ProcessTree.AdoptOrphans();
        Signals.Default(Signals.Child);
        var (near, far) = Descriptors.Pair();
        var link = new KeeperLink(near);
        var own = RawStrings.Encode(Keeper.Flag, far.Invariant(), _inherited.Format());
        var keeper = Spawner.Self(Keeper.Name, [.. own, .. RawStrings.Arguments[^argumentCount..]], _inherited.OwnVariables);
        _ = Libc.Close(far);

        // The keeper has them now, and hands them to the command.
        Descriptors.LetGoOfAllButError();
        using var nudge = new Timer(_ => KeepRunning(keeper), null, NudgeInterval, NudgeInterval);
        var status = Follow(link, keeper);
        _witness?.Dispose();
        if (status.FatalSignal is { } signal)
        {
            DieBy(signal);
        }

        return status.ExitCode;
    }

    private static unsafe void DieBy(int signal)
    {
        // A core of ours would take the place of the command's.
        var none = stackalloc ulong[2];
        _ = Libc.SetLimit(CoreSizeLimit, none);
        Signals.Suffer(signal);
    }

    // Were it stopped alone, the job would run on while its lease ran out.
    private void KeepRunning(int keeper)
    {
        if (_command != 0 && ProcessTree.StateOf(keeper) == ProcessState.Stopped)
        {
            _ = Libc.Kill(keeper, Signals.Continue);
        }
    }

    private WaitStatus Follow(KeeperLink link, int keeper)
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
                case LinkWord.Ended:
                    ofCommand = new(value);
                    break;
                case LinkWord.EndedLeavingOthers:
                    return new(value);
            }
        }

        var ofKeeper = WaitStatus.Await(keeper)?.Status ?? new(RunCommand.NoLicense << 8);
        if (ofKeeper.FatalSignal is not null && ofCommand is null)
        {
            // Its orphans have come to this process.
            _witness?.Dispose();
            ProcessTree.KillAll();
            Messages.Tell("the command was ended, as the process that kept its seat was killed.");
            Messages.Flush();
        }

        return ofCommand ?? ofKeeper;
    }

    // Until now a signal did to this process what it would have done to the command.
    private void PassOnSignals(KeeperLink link)
    {
        var witness = new GroupWitness();
        _witness = witness;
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
                link.Send(witness.WasSentToGroup(signal) ? LinkWord.GroupSignal : LinkWord.Signal, signal);
            }));
        }

        Signals.BlockOnly(0);
    }

    private void StopWithCommand(int signal)
    {
        // The signal may not have been handled yet, and the SIGCONT that ends this stop would wipe out its trace.
        _witness?.Collect();
        var hasContinued = OperatingSystem.IsLinux() && ProcessTree.StateOf(_command) != ProcessState.Stopped;
        if (!hasContinued)
        {
            Signals.Suffer(signal);
        }
    }
}
