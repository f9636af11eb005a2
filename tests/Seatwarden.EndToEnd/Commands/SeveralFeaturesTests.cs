using Seatwarden.Licensing.Machines;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.EndToEnd;

/// <summary>A job under lmxrun that needs both solver and cores.</summary>
public class SeveralFeaturesTests
{
    private static readonly string[] Licenses = ["solver COUNT=1", "cores COUNT=4"];
    private static readonly string[] CoresAndJob = ["--feature", "cores:4", "--", "sh", "-c", "echo JOB $$; exec cat"];

    [Fact]
    public async Task It_is_refused_or_waits_with_nothing_and_then_has_both()
    {
        using var site = await RealSite.StartAsync("", Licenses);
        var holder = await site.Start([.. Only(site, "cores"), .. RealSite.Job]).Until("HELD");

        var refused = await site.RunAsync(site.Lmxrun(CoresAndJob));
        var job = await site.Start(site.Lmxrun(["--queue", .. CoresAndJob])).Until("waiting for solver and cores, at position 1");

        Assert.Equal(ExitCode.NoSeat, refused.Code);
        Assert.Equal(0, (await site.FeatureAsync()).Used);

        await holder.FinishAsync();
        await job.Until("JOB");

        Assert.Equal(1, (await site.FeatureAsync()).Used);
        Assert.Equal(4, (await site.FeatureAsync("cores")).Used);
    }

    [Fact]
    public async Task A_job_that_has_lost_one_feature_is_paused_gives_the_other_back_and_goes_on_with_both()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        using var other = await RealSite.StartAsync("CLIENT_TIMEOUT = 5", "cores COUNT=4");
        using var proxy = new FaultProxy(other.Address);
        var run = site.Start([$"LMX_LICENSE_PATH={site.Path};{proxy.Path}", .. site.Lmxrun(CoresAndJob)]);
        var job = await run.NumberAfter("JOB");
        var next = await other.Start([.. Only(other, "cores"), "--queue", .. RealSite.Job]).Until("position 1");

        proxy.IsBlackHole = true;
        await next.Until("HELD");
        proxy.IsBlackHole = false;
        proxy.CutNow();
        await run.Until("waiting for solver and cores");

        Assert.True(Pid.IsStopped(job));
        Assert.Equal(0, (await site.FeatureAsync()).Used);

        await next.FinishAsync();
        await run.Until("the job goes on");

        Assert.Equal(1, (await site.FeatureAsync()).Used);
        Assert.Equal(4, (await other.FeatureAsync("cores")).Used);
    }

    [Fact]
    public async Task A_job_that_is_removed_from_one_feature_is_paused_and_gives_the_other_back()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        using var other = await RealSite.StartAsync("MIN_USER_REMOVE_TIME = 0", "cores COUNT=4");
        var run = site.Start([$"LMX_LICENSE_PATH={site.Path};{other.Path}", .. site.Lmxrun(CoresAndJob)]);
        var job = await run.NumberAfter("JOB");

        await other.AdministerAsync(AdminAction.RemoveUser, Machine.Current.User, Machine.Current.Host);
        await run.Until("asking for a new seat in 5 minutes");

        Assert.True(Pid.IsStopped(job));
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task Of_two_nested_jobs_that_wait_for_each_other_one_is_refused_and_the_other_runs()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1", "cores COUNT=1");
        Proc[] jobs = [await NestAsync("solver", "cores"), await NestAsync("cores", "solver")];

        Array.ForEach(jobs, job => job.Type("\n"));
        var ends = await Task.WhenAll(jobs.Select(job => job.ExitAsync()));

        Assert.Equal([0, ExitCode.NoSeat], ends.Select(end => end.Code).Order());

        // The inner lmxrun starts on a line of input, so that both outer ones have their seats first.
        Task<Proc> NestAsync(string outer, string inner)
        {
            string[] shell = ["sh", "-c", "echo OUTER; read line; exec \"$@\"", "sh"];
            string[] innerJob = [.. Only(site, inner), "--queue", "--", "true"];
            return site.Start([.. Only(site, outer), "--", .. shell, .. innerJob]).Until("OUTER");
        }
    }

    private static string[] Only(RealSite site, string feature) =>
        [Proc.Tool("lmxrun"), "--vendor-key", site.Files["acme.pub"], "--feature", feature];
}
