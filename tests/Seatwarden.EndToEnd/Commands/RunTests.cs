namespace Seatwarden.EndToEnd;

public class RunTests
{
    [Fact]
    public async Task The_command_gets_its_arguments_and_signals_and_gives_its_exit_code()
    {
        const string Listener =
            "trap 'echo got one' USR1; trap 'exit 9' TERM; echo HELD; while read -t 0.1 || [ $? -gt 128 ]; do :; done";
        using var site = await RealSite.StartAsync("", "solver COUNT=1");

        var printed = await site.RunAsync(site.Lmxrun("--", "printf", "[%s]", "--help", "a b", "$HOME", "@x", "–c", ""));
        var failed = await site.RunAsync(site.Lmxrun("--", "sh", "-c", "exit 7"));
        var missing = await site.RunAsync(site.Lmxrun("--", "no-such-program"));

        Assert.Equal("[--help][a b][$HOME][@x][–c][]", printed.Ok);
        Assert.Equal(7, failed.Code);
        Assert.Equal(ExitCode.CommandNotFound, missing.Code);

        var run = await site.Start(site.Lmxrun("--", "bash", "-c", Listener)).Until("HELD");
        var waiter = await site.Start(site.Lmxrun(["--queue", .. RealSite.Job])).Until("position 1");
        var timedOut = await site.TryAsync("--queue-timeout", "1");
        Assert.StartsWith("LMX_QUEUE_TIMEOUT (103)", timedOut.Error.Split('\n')[^2]);

        waiter.Signal("TERM");
        Assert.Equal(ExitCode.Terminated, (await waiter.ExitAsync()).Code);

        run.Signal("USR1");
        await run.Until("got one");

        run.Signal("TERM");
        Assert.Equal(9, (await run.ExitAsync()).Code);
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task The_user_name_comes_from_the_system_and_not_from_a_variable()
    {
        using var site = await RealSite.StartAsync($"DENY_USER_ALL = {Environment.UserName}", "solver COUNT=1");

        var run = await site.RunAsync(["USER=boss", "LOGNAME=boss", .. site.Lmxrun(RealSite.Job)]);

        Assert.StartsWith("LMX_NETWORK_DENY (16)", run.Error);
    }
}
