using System.Diagnostics;
using Seatwarden.Licensing.Machines;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;

namespace Seatwarden.EndToEnd;

[Collection<Alone>]
[Trait("Speed", "Slow")]
public class LeaseTests
{
    private const string LongLease = "CLIENT_TIMEOUT = 3600";

    private static readonly string[] JobThatNamesItsKeeper = ["--", "sh", "-c", "echo keeper $PPID HELD; exec cat"];

    [Fact]
    public async Task A_forwarder_that_goes_down_frees_no_seat_and_a_crash_behind_one_costs_none()
    {
        using var site = await RealSite.StartAsync(LongLease, "solver COUNT=1");
        var proxy = site.Own(new FaultProxy(site.Address));
        var holder = await HoldThroughAsync(site, proxy.Path, "--on-lost", "terminate");

        site.Server.Kill();
        await holder.Until("reconnecting");
        await Wait.OutlastFastReleaseAsync(async () => Assert.StartsWith("LMX_NO_NETWORK_HOST", (await site.TryAsync()).Error));
        await site.StartAsync();
        await holder.Until("restored");
        proxy.Dispose();

        await AssertStaysOutAsync(site);
        Assert.False(holder.HasExited, holder.Output);
        Assert.DoesNotContain("lost", holder.Output);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("FAST_RELEASE = OFF", false)]
    public async Task A_killed_clients_seat_is_out_of_touch_until_its_user_starts_again(string config, bool isBehindProxy)
    {
        using var site = await RealSite.StartAsync($"{LongLease}\n{config}", "solver COUNT=1");
        var path = isBehindProxy ? site.Own(new FaultProxy(site.Address)).Path : site.Path;
        var holder = await site.Start([$"LMX_LICENSE_PATH={path}", .. site.Lmxrun(JobThatNamesItsKeeper)]).Until("HELD");

        await KillKeeperAsync(holder);

        await AssertStaysOutAsync(site);
        var text = await site.UtilAsync("-licstat");
        Assert.Contains("    The client is out of touch. Unless it returns, its lease ends at ", text.Ok);
        Assert.Contains("<OUT_OF_TOUCH KEPT_UNTIL=", (await site.UtilAsync("-licstatxml")).Ok);
        Assert.Contains("\"outOfTouch\": true", (await site.UtilAsync("-licstatjson")).Ok);

        var restarted = await site.RunAsync([$"LMX_LICENSE_PATH={path}", .. site.Lmxrun(RealSite.Job)]);

        Assert.Equal("HELD network\n", restarted.Ok);
        Assert.Empty(Directory.GetFiles(site.Files["data"], "*", SearchOption.AllDirectories));
    }

    [Theory]
    [InlineData("cp -a data copy; XDG_DATA_HOME=$PWD/copy \"$@\"")]
    [InlineData("DOTNET_SYSTEM_IO_DISABLEFILELOCKING=1 \"$@\"")]
    public async Task A_copy_of_the_store_or_a_lock_that_does_not_work_proves_nobody_dead(string start)
    {
        using var site = await RealSite.StartAsync(LongLease, "solver COUNT=1");
        await site.HoldAsync();

        // So that only the lock speaks for the holder, as from another container.
        var record = Directory.GetFiles(site.Files["data"], "*", SearchOption.AllDirectories).Single();
        await site.RunAsync("sh", "-c", "sed '4s/.*//' \"$0\" > edited; cat edited > \"$0\"", record).OkAsync();

        var second = await site.RunAsync(["sh", "-c", start, "sh", .. site.Lmxrun(RealSite.Job)]);

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", second.Error);
    }

    [Fact]
    public async Task A_server_that_has_lost_its_state_lets_running_jobs_take_their_seats_again()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var holder = await site.HoldAsync("--on-lost", "terminate");

        await site.StopAsync("TERM");
        Directory.Delete(site.Files["state"], recursive: true);
        await site.StartAsync();

        await holder.Until("restored");
        Assert.Equal(1, (await site.FeatureAsync()).Used);
        Assert.DoesNotContain("lost", (await holder.FinishAsync()).Error);
    }

    [Fact]
    public async Task An_application_whose_thread_pool_is_stuck_keeps_its_seat_reconnects_and_hears_events()
    {
        using var site = await RealSite.StartAsync("CLIENT_TIMEOUT = 5\nMIN_USER_REMOVE_TIME = 0", "solver COUNT=1");
        var busy = await site.Start(Proc.TestClients, "busy", "acme.pub").Until("STUCK");

        await site.StopAsync("KILL");
        await site.StartAsync();
        await busy.Until("Restored");

        // The application must keep its seat for longer than its lease of 5 s.
        var sinceRestored = Stopwatch.StartNew();
        await Wait.Until(async () => (await site.FeatureAsync()).Used == 0 || sinceRestored.Elapsed.TotalSeconds > 7);
        await site.AdministerAsync(AdminAction.RemoveUser, Machine.Current.User, Machine.Current.Host);

        await busy.Until("Removed");
        Assert.DoesNotContain("Lost", busy.Output);
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData("FAST_RELEASE = ON", 0)]
    public async Task Across_the_network_a_close_frees_a_seat_only_with_fast_release(string config, int seatsOut)
    {
        Needs.Root();
        using var group = new HalGroup($"{LongLease}\n{config}", "solver COUNT=1", members: 1);
        await group.StartAsync(1);
        var holder = await group.Client(knows: 1, JobThatNamesItsKeeper).Until("HELD");

        await KillKeeperAsync(holder);

        await Wait.Until(async () => (await SolverAsync()).Holders.All(user => user.OutOfTouch));
        await Wait.Until(async () => (await SolverAsync()).Used == seatsOut);
        await Wait.OutlastFastReleaseAsync(async () => Assert.Equal(seatsOut, (await SolverAsync()).Used));

        async Task<FeatureStatus> SolverAsync() => (await group.StatusAsync(asked: 1, from: 2)).Features[0];
    }

    [Fact]
    public async Task The_keeper_gives_a_killed_jobs_seat_back_once_all_its_processes_are_dead()
    {
        using var site = await RealSite.StartAsync($"{LongLease}\nFAST_RELEASE = OFF", "solver COUNT=1");
        var holder = site.Start(site.Lmxrun("--", "sh", "-c", "setsid sleep 600 & echo straggler $!; exec cat"));
        var straggler = await holder.NumberAfter("straggler");

        holder.Kill();

        await site.UntilUsed(0);
        Assert.False(Directory.Exists($"/proc/{straggler}"));
    }

    [Fact]
    public async Task The_keeper_of_a_killed_job_does_not_wait_long_for_a_server_that_hangs()
    {
        using var site = await RealSite.StartAsync(LongLease, "solver COUNT=1");
        var holder = await site.Start(site.Lmxrun(JobThatNamesItsKeeper)).Until("HELD");
        site.Server.Signal("STOP");

        holder.Kill();

        // Its output ends with the keeper, which would otherwise wait out the connection's timeout of 60 s.
        var killed = await holder.ExitAsync(TimeSpan.FromSeconds(30));
        Assert.Equal(ExitCode.Killed, killed.Code);
    }

    private static async Task KillKeeperAsync(Proc holder)
    {
        Proc.Signal(await holder.NumberAfter("keeper"), "KILL");
        await holder.ExitAsync();
    }

    private static Task<Proc> HoldThroughAsync(RealSite site, string path, params string[] flags) =>
        site.Start([$"LMX_LICENSE_PATH={path}", .. site.Lmxrun([.. flags, .. RealSite.Job])]).Until("HELD");

    private static async Task AssertStaysOutAsync(RealSite site)
    {
        await Wait.Until(async () => (await site.FeatureAsync()).Holders is not [{ OutOfTouch: false }]);
        await Wait.OutlastFastReleaseAsync(async () => Assert.Equal(1, (await site.FeatureAsync()).Used));
    }
}
