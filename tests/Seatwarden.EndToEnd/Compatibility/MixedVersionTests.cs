using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.EndToEnd;

/// <summary>The last release at one end of the connection, and today's programs at the other.</summary>
public class MixedVersionTests
{
    public static TheoryData<string, string> Pairs => new() { { "old", "new" }, { "new", "old" } };

    [Theory]
    [MemberData(nameof(Pairs))]
    public async Task Seats_are_granted_refused_queued_for_and_given_back(string client, string server)
    {
        using var site = await StartAsync(client, server, "solver COUNT=2");
        var holder = await site.HoldAsync("--count", "2");

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await site.TryAsync()).Error);
        var first = await site.Start(site.Lmxrun(["--queue", "--count", "2", .. RealSite.Job])).Until("position 1");
        var second = await site.Start(site.Lmxrun(["--queue", .. RealSite.Job])).Until("position 2");
        Assert.Equal(new Ran(0, "HELD network\n", ""), await holder.FinishAsync());
        await first.Until("HELD network");
        await second.Until("position 1");

        first.Kill();
        await second.Until("HELD network");
        Assert.Equal(0, (await second.FinishAsync()).Code);
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task Several_features_are_all_or_none_also_from_an_old_server()
    {
        using var site = new RealSite("", "solver COUNT=1", "cores COUNT=4") { ServerRelease = Release.Old };
        await site.StartAsync();
        var holder = await site.Client().CheckoutAsync("cores");

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await site.TryAsync("--feature", "cores:4")).Error);
        var job = await site.Start(site.Lmxrun(["--feature", "cores:4", "--queue", .. RealSite.Job])).Until("position 1");
        Assert.Equal(0, (await site.FeatureAsync()).Used);

        await holder.DisposeAsync();
        await job.Until("HELD network");

        Assert.Equal(1, (await site.FeatureAsync()).Used);
        Assert.Equal(4, (await site.FeatureAsync("cores")).Used);
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("KILL")]
    public async Task Holders_waiters_and_borrowers_of_both_releases_outlast_a_restart_of_the_new_server(string signal)
    {
        using var site = await RealSite.StartAsync("", BusySite.Feature);
        var busy = await BusySite.FillAsync(site);

        await site.StopAsync(signal);
        await site.StartAsync();

        await busy.AssertKeptByAsync(site);
        await busy.AssertAllFinishAsync();
    }

    [Theory]
    [MemberData(nameof(Pairs))]
    public async Task A_borrow_and_a_grace_ticket_work_without_the_server(string client, string server)
    {
        using var site = await StartAsync(client, server, "solver COUNT=1 BORROW=48 GRACE=4");
        Assert.Equal("HELD network\n", (await site.TryAsync()).Ok);
        Assert.Equal("HELD borrow\n", (await site.TryAsync("--borrow", "24")).Ok);
        await site.StopAsync("KILL");
        Assert.Equal("HELD borrow\n", (await site.TryAsync()).Ok);

        await site.StartAsync();
        Assert.Equal(1, (await site.FeatureAsync()).Borrowed);
        Assert.Equal("Returned solver.\n", (await site.RunAsync(site.Lmxrun("--return"))).Ok);
        Assert.Equal(0, (await site.FeatureAsync()).Used);
        await site.StopAsync("KILL");
        Assert.Equal("HELD grace\n", (await site.TryAsync()).Ok);
    }

    [Theory]
    [MemberData(nameof(Pairs))]
    public async Task The_status_shows_holders_and_waiters_in_every_form(string client, string server)
    {
        using var site = await StartAsync(client, server, "solver COUNT=2 END=2099-12-31");
        await site.Start(["LMX_PROJECT=wing", .. site.Lmxrun(["--count", "2", .. RealSite.Job])]).Until("HELD");
        await site.Start(site.Lmxrun(["--queue", .. RealSite.Job])).Until("position 1");

        var text = (await site.UtilAsync("-licstat")).Ok;
        Assert.Contains("Expire date: 2099-12-31", text);
        Assert.Contains($"2 of 2 license(s) used:\n\n2 license(s) used by {Machine.Current.User}@", text);
        Assert.Matches(@"Queue (place|position) 1", text);
        Assert.Contains("USED_LICENSES=\"2\" TOTAL_LICENSES=\"2\"", (await site.UtilAsync("-licstatxml")).Ok);
        var solver = JsonNode.Parse((await site.UtilAsync("-licstatjson")).Ok)["network"]["server"]["features"][0];
        Assert.Equal("wing", (string)solver["holders"][0]["project"]);
        Assert.Equal(1, (int)solver["queued"]);
    }

    [Theory]
    [InlineData("old", "new", "Upgrade it to version 2.0")]
    [InlineData("new", "old", "Upgrade the server")]
    public async Task A_login_across_releases_gets_a_clear_refusal(string client, string server, string advice)
    {
        using var site = await StartAsync(client, server, "solver COUNT=1");

        var reload = await site.UtilAsync("-restartserver", "-password", SiteFiles.Password);

        Assert.Equal(1, reload.Code);
        Assert.Contains(advice, reload.Error);
    }

    [Theory]
    [MemberData(nameof(Pairs))]
    public async Task The_administrator_reloads_removes_and_stops(string client, string server)
    {
        using var site = await StartAsync(client, server, "solver COUNT=1");
        var holder = await site.HoldAsync("--on-lost", "terminate");
        site.ClientRelease = site.ServerRelease;
        string[] password = ["-password", SiteFiles.Password];

        Assert.StartsWith("LMX_ADMIN_DENIED (102)", (await site.UtilAsync("-restartserver", "-password", "guess")).Error);
        site.License("solver COUNT=3 SHARE=VIRTUAL");
        Assert.StartsWith("Reloaded", (await site.UtilAsync(["-restartserver", .. password])).Ok);
        Assert.Contains("1 of 3 license(s) used", (await site.UtilAsync("-licstat")).Ok);

        string[] user = ["-clientusername", Machine.Current.User, "-clienthostname", Machine.Current.Host];
        Assert.StartsWith("Removed 1", (await site.UtilAsync(["-removeuser", .. user, .. password])).Ok);
        var removed = await holder.ExitAsync();
        Assert.Equal(ExitCode.NoSeat, removed.Code);
        Assert.Contains("removed", removed.Error);

        Assert.Contains("shutting down", (await site.UtilAsync(["-shutdownserver", .. password])).Ok);
        Assert.Equal(0, (await site.Server.ExitAsync()).Code);
    }

    [Theory]
    [InlineData("lmx-serv")]
    [InlineData("lmxendutil")]
    [InlineData("lmxrun")]
    [InlineData("lmxvendor", "init", "issue", "inspect", "server-kit", "serve", "bill")]
    [InlineData("lmxvendor", "order add", "order list", "order show", "order disable", "order enable", "order release")]
    [InlineData("lmxvendor", "order renew", "order change", "api-key add", "api-key list", "api-key remove")]
    public async Task Every_released_flag_is_still_there(string command, params string[] verbs)
    {
        using var files = new Scratch();
        foreach (var verb in verbs.DefaultIfEmpty(""))
        {
            var released = await FlagsAsync(Release.Old, verb);

            Assert.Contains("-h", released);
            Assert.Empty(released.Except(await FlagsAsync(Release.Current, verb)));
        }

        async Task<List<string>> FlagsAsync(Release release, string verb)
        {
            var words = verb.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            var help = await Proc.RunAsync(files.Root, [release.Tool(command), .. words, "--help"]);
            return [.. Regex.Matches(help.Ok, @"(?m)(?<=^  (\S+, )*)-[-\w]+").Select(flag => flag.Value)];
        }
    }

    private static Task<RealSite> StartAsync(string client, string server, string feature)
    {
        var site = new RealSite("MIN_USER_REMOVE_TIME = 0", feature)
        {
            ClientRelease = Release.Named(client),
            ServerRelease = Release.Named(server),
        };
        return site.StartAsync();
    }
}
