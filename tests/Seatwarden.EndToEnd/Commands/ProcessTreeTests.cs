using Seatwarden.Licensing.Machines;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.EndToEnd;

/// <summary>The seat of lmxrun covers every process that its command leads to.</summary>
[Trait("Speed", "Slow")]
public class ProcessTreeTests
{
    /// <summary>A launch script whose program has left the session, and whose parent is gone.</summary>
    private const string Daemon = "(setsid sh -c 'echo DAEMON $$; exec sleep 300 >&- 2>&-' &)";

    private const string Removal = "MIN_USER_REMOVE_TIME = 0";

    [Fact]
    public async Task Lmxrun_returns_with_its_command_and_the_seat_stays_until_the_last_process_ends()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var run = site.Start(site.Lmxrun("--", "sh", "-c", $"{Daemon}; exit 3"));
        var daemon = await run.NumberAfter("DAEMON");

        Assert.Equal(3, (await run.ExitAsync()).Code);
        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await site.TryAsync()).Error);
        Proc.Signal(daemon, "TERM");

        await site.UntilUsed(0);
        Assert.DoesNotContain("connection closed", site.Log);
    }

    [Theory]
    [InlineData("lmxrun")]
    [InlineData("group")]
    [InlineData("keeper")]
    public async Task After_a_kill_no_process_runs_on_the_seat_that_goes_to_the_next(string whom)
    {
        using var site = await RealSite.StartAsync("CLIENT_TIMEOUT = 3600", "solver COUNT=1");
        var run = site.Start(["setsid", .. site.Lmxrun("--", "sh", "-c", $"{Daemon}; echo JOB $$; exec sleep 300")]);
        var daemon = await run.NumberAfter("DAEMON");
        var job = await run.NumberAfter("JOB");
        var next = await site.Start(site.Lmxrun(["--queue", .. RealSite.Job])).Until("position 1");
        var target = whom switch
        {
            "lmxrun" => run.Id,
            "group" => -run.Id,
            _ => Pid.ParentOf(job),
        };

        Proc.Signal(target, "KILL");

        await next.Until("HELD");
        Assert.False(Pid.IsAlive(daemon));
        Assert.False(Pid.IsAlive(job));
        Assert.Equal(ExitCode.Killed, (await run.ExitAsync()).Code);
    }

    [Fact]
    public async Task A_killed_keeper_ends_the_processes_that_have_outlived_lmxrun()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var run = site.Start(site.Lmxrun("--", "sh", "-c", $"{Daemon}; echo KEEPER $PPID"));
        var daemon = await run.NumberAfter("DAEMON");
        var keeper = await run.NumberAfter("KEEPER");
        await run.ExitAsync();

        Proc.Signal(keeper, "KILL");

        await Wait.Until(() => !Pid.IsAlive(daemon));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_killed_guard_leaves_no_process_running_without_the_seat(bool hasLmxrunReturned)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var run = site.Start(site.Lmxrun("--", "sh", "-c", $"{Daemon}; echo KEEPER $PPID; exec cat"));
        var daemon = await run.NumberAfter("DAEMON");
        var keeper = await run.NumberAfter("KEEPER");
        if (hasLmxrunReturned)
        {
            await run.FinishAsync();
        }

        Proc.Signal(Pid.ParentOf(keeper), "KILL");

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await site.TryAsync()).Error);

        Proc.Signal(daemon, "TERM");
        if (!hasLmxrunReturned)
        {
            await run.FinishAsync();
        }

        await site.UntilUsed(0);
    }

    [Theory]
    [InlineData("")]
    [InlineData("2>&-")]
    [InlineData("2>/dev/full")]
    [InlineData("2<>full-pipe")]
    public async Task A_lost_seat_ends_every_process_whatever_has_become_of_standard_error(string redirection)
    {
        using var site = await RealSite.StartAsync(Removal, "solver COUNT=1");
        var fillPipe = "mkfifo full-pipe; exec 9<>full-pipe; dd if=/dev/zero of=full-pipe bs=1 oflag=nonblock 2>/dev/null";
        var lmxrun = site.Lmxrun("--on-lost", "terminate", "--", "sh", "-c", $"{Daemon}; exec cat");
        var run = site.Start(["sh", "-c", $"{fillPipe}; exec \"$@\" {redirection}", "sh", .. lmxrun]);
        var daemon = await run.NumberAfter("DAEMON");

        await site.AdministerAsync(AdminAction.RemoveUser, Machine.Current.User, Machine.Current.Host);

        Assert.Equal(ExitCode.NoSeat, (await run.ExitAsync()).Code);
        Assert.False(Pid.IsAlive(daemon));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_suspended_job_gives_up_its_seat_and_on_waking_is_ended_only_if_that_is_taken(bool isTaken)
    {
        using var site = await RealSite.StartAsync("CLIENT_TIMEOUT = 5", "solver COUNT=1");
        var run = await site.Start(["setsid", .. site.Lmxrun(["--on-lost", "terminate", .. RealSite.Job])]).Until("HELD");
        Proc.Signal(-run.Id, "STOP");
        await site.UntilUsed(0);
        if (isTaken)
        {
            await site.HoldAsync();
        }

        Proc.Signal(-run.Id, "CONT");

        if (isTaken)
        {
            await run.Until("ending the command");
            Assert.Equal(ExitCode.NoSeat, (await run.ExitAsync()).Code);
        }
        else
        {
            await run.Until("restored");
            Assert.Equal(0, (await run.FinishAsync()).Code);
        }
    }

    [Fact]
    public async Task A_job_that_wakes_out_of_reach_of_the_server_stands_still_until_it_has_its_seat_again()
    {
        using var site = await RealSite.StartAsync("CLIENT_TIMEOUT = 5", "solver COUNT=1");
        var run = site.Start(["setsid", .. site.Lmxrun("--on-lost", "terminate", "--", "sh", "-c", "echo JOB $$; exec cat")]);
        var job = await run.NumberAfter("JOB");
        Proc.Signal(-run.Id, "STOP");
        await site.UntilUsed(0);
        site.Server.Signal("STOP");

        Proc.Signal(-run.Id, "CONT");
        await run.Until("lost");
        await Wait.Until(() => Pid.IsStopped(job));
        Assert.False(Pid.IsStopped(run.Id));
        site.Server.Signal("CONT");

        await run.Until("restored");
        Assert.Equal(0, (await run.FinishAsync()).Code);
    }

    [Fact]
    public async Task A_keeper_that_is_stopped_alone_is_continued()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var run = site.Start(site.Lmxrun("--", "sh", "-c", "echo JOB $$; exec cat"));

        Proc.Signal(Pid.ParentOf(await run.NumberAfter("JOB")), "STOP");

        Assert.Equal(0, (await run.FinishAsync()).Code);
    }
}
