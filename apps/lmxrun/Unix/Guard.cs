namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// The <see cref="Keeper"/>'s parent process. If the keeper is killed, the guard inherits the job's processes and kills them, so
/// that none runs on without a seat. The <see cref="Wrapper"/> cannot do that alone, because it exits when the command does, and
/// other processes of the job may still be running then.
/// </summary>
internal static class Guard
{
    public const string Flag = "--as-guard";

    /// <summary>
    /// The process name. It is not lmxrun, so that <c>pkill lmxrun</c> leaves this process alive to end the job.
    /// </summary>
    public const string Name = "seat-guard";

    /// <param name="argumentCount">How many of this process's last arguments are the keeper's.</param>
    /// <returns>The keeper's exit code.</returns>
    public static int Run(int argumentCount)
    {
        ProcessTree.AdoptOrphans();
        Signals.Default(Signals.Child);
        byte[][] arguments = [.. RawStrings.Encode(Keeper.Flag), .. RawStrings.Arguments[^argumentCount..]];
        var keeper = Spawner.Self(Keeper.Name, arguments, moreVariables: []);
        Spawner.SetOwnName(Name);
        _ = Libc.NewSession();
        Descriptors.LetGoOfAllButError();
        Descriptors.LetGo(Descriptors.Error);
        var status = AwaitEnd(keeper);
        if (status.FatalSignal is { } signal)
        {
            ProcessTree.KillAll();
            Signals.DieBy(signal);
        }

        return status.ExitCode;
    }

    private static WaitStatus AwaitEnd(int keeper)
    {
        while (WaitStatus.Await(keeper, alsoStopsAndContinuations: true) is var (_, status))
        {
            if (status.HasEnded)
            {
                return status;
            }

            // A stopped keeper sends no heartbeats, so the job would run on while its lease expired.
            if (status.StopSignal is not null)
            {
                _ = Libc.Kill(keeper, Signals.Continue);
            }
        }

        return new(Signals.Kill);
    }
}
