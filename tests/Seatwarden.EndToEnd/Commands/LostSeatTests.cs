using Seatwarden.Licensing.Machines;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.EndToEnd;

/// <summary>What becomes of a job under lmxrun whose server is out of reach for longer than its lease.</summary>
public sealed class LostSeatTests : IAsyncLifetime
{
    private const string TwoProcesses = "(setsid sh -c 'echo DAEMON $$; exec sleep 300 >&- 2>&-' &); echo JOB $$; exec cat";

    private readonly RealSite _site = new("CLIENT_TIMEOUT = 5\nMIN_USER_REMOVE_TIME = 0", "solver COUNT=1");
    private FaultProxy _proxy;

    public async ValueTask InitializeAsync()
    {
        await _site.StartAsync();
        _proxy = _site.Own(new FaultProxy(_site.Address));
    }

    public ValueTask DisposeAsync()
    {
        _site.Dispose();
        return default;
    }

    [Fact]
    public async Task By_default_all_its_processes_stand_still_while_another_job_has_the_seat()
    {
        var run = Start("--", "sh", "-c", TwoProcesses);
        int[] job = [await run.NumberAfter("JOB"), await run.NumberAfter("DAEMON")];
        var next = await QueueNextAsync();

        _proxy.IsBlackHole = true;
        await next.Until("HELD");

        Assert.All(job, process => Assert.True(Pid.IsStopped(process)));

        Proc.Signal(job[0], "CONT");
        await Wait.Until(() => Pid.IsStopped(job[0]));
        RepairNetwork();
        await _site.UntilQueued(1);

        Assert.All(job, process => Assert.True(Pid.IsStopped(process)));

        await next.FinishAsync();
        await run.Until("the job goes on");

        Assert.All(job, process => Assert.False(Pid.IsStopped(process)));
        Proc.Signal(job[1], "TERM");
        Assert.Equal(0, (await run.FinishAsync()).Code);
    }

    [Fact]
    public async Task A_paused_job_can_still_be_ended()
    {
        const string Script = "sleep 300 >&- 2>&- & trap 'kill -9 $!; exit 9' TERM; echo HELD; wait";
        var run = await Start("--", "sh", "-c", Script).Until("HELD");
        _proxy.IsBlackHole = true;
        await run.Until("the job is paused");

        run.Signal("TERM");

        Assert.Equal(9, (await run.ExitAsync()).Code);
    }

    [Fact]
    public async Task A_paused_job_outlives_the_shell_that_started_it()
    {
        string[] job = _site.Lmxrun("--", "sh", "-c", "echo JOB $$; exec sleep 300");
        string[] shell = ["setsid", "bash", "-mc", "\"$@\" </dev/null & disown; read", "bash", .. job];
        var run = _site.Start([$"LMX_LICENSE_PATH={_proxy.Path}", .. shell]);
        var process = await run.NumberAfter("JOB");
        _proxy.IsBlackHole = true;
        await run.Until("the job is paused");
        await _site.UntilUsed(0);

        run.Type("\n");
        await Wait.Until(() => run.HasExited);
        RepairNetwork();
        await run.Until("the job goes on");

        Assert.True(Pid.IsAlive(process));
        Proc.Signal(process, "TERM");
    }

    [Fact]
    public async Task The_seat_of_a_removed_job_is_kept_while_it_tidies_up_and_no_longer()
    {
        var run = await Start("--on-lost", "terminate", "--", "sh", "-c", "trap '' TERM; echo HELD; exec cat").Until("HELD");

        await _site.AdministerAsync(AdminAction.RemoveUser, Machine.Current.User, Machine.Current.Host);
        await run.Until("ending the command");

        Assert.Equal(1, (await _site.FeatureAsync()).Used);

        await run.FinishAsync();

        Assert.Equal(0, (await _site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task With_warn_it_runs_on()
    {
        var run = await Start(["--on-lost", "warn", .. RealSite.Job]).Until("HELD");
        _proxy.IsBlackHole = true;
        await run.Until("lost");

        run.Type("still here\n");

        await run.Until("still here");
    }

    [Fact]
    public async Task With_terminate_the_next_job_gets_the_seat_only_after_the_time_to_tidy_up()
    {
        var run = Start("--on-lost", "terminate", "--", "sh", "-c", "trap '' TERM; echo JOB $$; exec cat");
        var job = await run.NumberAfter("JOB");
        var next = await QueueNextAsync();

        _proxy.IsBlackHole = true;
        await next.Until("HELD");

        Assert.False(Pid.IsAlive(job));
        Assert.Equal(ExitCode.NoSeat, (await run.ExitAsync()).Code);
    }

    private Proc Start(params string[] arguments) => _site.Start([$"LMX_LICENSE_PATH={_proxy.Path}", .. _site.Lmxrun(arguments)]);

    private Task<Proc> QueueNextAsync() => _site.Start(_site.Lmxrun(["--queue", .. RealSite.Job])).Until("position 1");

    private void RepairNetwork()
    {
        _proxy.IsBlackHole = false;
        _proxy.CutNow();
    }
}
