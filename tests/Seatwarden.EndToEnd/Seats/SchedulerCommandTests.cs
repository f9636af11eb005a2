namespace Seatwarden.EndToEnd;

/// <summary>The commands of lmxendutil that a scheduler's hooks call.</summary>
public class SchedulerCommandTests
{
    [Fact]
    public async Task A_hook_waits_for_two_features_and_prolongs_and_ends_them_by_the_variable()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=2", "mesher COUNT=3");
        var desktop = await site.HoldAsync();
        var hook = await StartReserving(site, "-feature", "mesher", "-feature", "solver:2", "-queue").Until("position 1");

        await desktop.FinishAsync();
        var tokens = (await hook.ExitAsync()).Ok;
        var variable = $"LMX_RESERVATION={tokens.TrimEnd()}";
        var whileReserved = await site.UtilAsync("-licfree").OkAsync();
        var prolonged = await site.RunAsync([variable, .. Util("-prolong", "-", "-minutes", "60")]).OkAsync();

        Assert.Matches("^[0-9A-F]{32},[0-9A-F]{32}\n$", tokens);
        Assert.Equal("mesher 2 3\nsolver 0 2\n", whileReserved);
        Assert.StartsWith("Prolonged 2 reservation(s)", prolonged);

        await site.RunAsync([variable, .. Util("-unreserve", "-")]).OkAsync();
        var report = await site.UtilAsync("-licfree", "-elim", "-feature", "SOLVER").OkAsync();
        var tooLate = await site.RunAsync([variable, .. Util("-prolong", "-", "-minutes", "60")]);

        Assert.Equal("1 solver 2\n", report);
        Assert.Equal(1, tooLate.Code);
        Assert.Contains("2 token(s) have lapsed or are unknown", tooLate.Error);
    }

    [Fact]
    public async Task A_wait_that_is_ended_by_a_signal_prints_no_token_and_leaves_the_queue()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        await site.HoldAsync();
        var hook = await StartReserving(site, "-feature", "solver", "-queue").Until("position 1");

        hook.Signal("TERM");
        var ended = await hook.ExitAsync();

        Assert.Equal(1, ended.Code);
        Assert.Empty(ended.Out);
        Assert.Empty((await site.FeatureAsync()).Queue);
    }

    [Fact]
    public async Task A_wait_outlasts_a_failover()
    {
        using var group = new LoopbackGroup(feature: "solver COUNT=1");
        await group.StartAsync();
        var path = string.Join(';', group.Sites.Select(site => site.Path));
        var running = await StartReserving(group[1], "-host", path, "-feature", "solver").FinishAsync().OkAsync();
        var hook = await StartReserving(group[1], "-host", path, "-feature", "solver", "-queue").Until("position 1");

        group[1].Server.Kill();
        await group[2].UntilLogged("CHECKOUT requests on this server are ALLOWED");
        await group[2].RunAsync(Util("-host", path, "-unreserve", running.TrimEnd())).OkAsync();
        await hook.ExitAsync().OkAsync();

        Assert.Equal("solver 0 1\n", await group[2].RunAsync(Proc.Tool("lmxendutil"), "-licfree", "-host", path).OkAsync());
    }

    [Fact]
    public async Task The_free_seats_are_not_printed_for_an_unknown_feature_or_a_dead_server()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");

        var ofUnknown = await site.UtilAsync("-licfree", "-feature", "solver", "-feature", "slover");
        site.Server.Kill();
        var ofDead = await site.UtilAsync("-licfree", "-elim");

        Assert.Contains("No server has", ofUnknown.Error);
        Assert.All([ofUnknown, ofDead], ran => Assert.Equal(1, ran.Code));
        Assert.All([ofUnknown, ofDead], ran => Assert.Empty(ran.Out));
    }

    private static string[] Util(params string[] arguments) =>
        [Proc.Tool("lmxendutil"), .. arguments, "-password", SiteFiles.Password];

    private static Proc StartReserving(RealSite site, params string[] flags) =>
        site.Start(Util(["-reserve", "-minutes", "5", .. flags]));
}
