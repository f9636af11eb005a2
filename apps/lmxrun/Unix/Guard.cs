namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// The <see cref="Keeper"/>'s parent. If the keeper is killed, the job's processes are handed to this one, which kills them.
/// The <see cref="Wrapper"/> cannot do that alone: it returns with the command, and may leave processes of the job running.
/// </summary>
internal static class Guard
{
    public const string Flag = "--as-guard";

    /// <summary>Not lmxrun, so that killing by that name leaves it to end the job.</summary>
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

            // Were the keeper stopped alone, the job would run on while its lease ran out.
            if (status.StopSignal is not null)
            {
                _ = Libc.Kill(keeper, Signals.Continue);
            }
        }

        return new(Signals.Kill);
    }
}
