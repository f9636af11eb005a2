using Seatwarden.Apps.LmxRun;
using Seatwarden.Apps.LmxRun.Unix;
using Seatwarden.Apps.LmxRun.Windows;

if (OperatingSystem.IsWindows())
{
    return await new RunCommand(new WindowsHost()).RunAsync(args);
}

// On Unix a run takes several processes of this program, and the first argument selects the role. See Wrapper.
return args switch
{
    [Launcher.Flag, .. var rest] => Launcher.Run(rest),
    [GroupAnchor.Flag, var lifeline] => GroupAnchor.Run(lifeline),
    [Guard.Flag, .. var rest] => Guard.Run(rest.Length),
    [Keeper.Flag, var wrapper, var link, var inherited, .. var rest] =>
        await new RunCommand(new Keeper(wrapper, link, inherited)).RunAsync(rest),
    _ => await new RunCommand(new Wrapper(args.Length)).RunAsync(args),
};
