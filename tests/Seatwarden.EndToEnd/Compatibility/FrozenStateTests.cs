using System.Text.Json.Nodes;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.EndToEnd;

/// <summary>
/// Today's server opens the states and backups that earlier ones wrote. Samples/README.md says what those hold. Two servers for
/// one license refuse each other, so these tests must stay in one class.
/// </summary>
public sealed class FrozenStateTests : IAsyncLifetime
{
    private const string Config = "USAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED\nWEB_LISTEN = 0\nCLIENT_TIMEOUT = 3600";
    private static readonly DateTimeOffset ShortlyAfterWriting = DateTimeOffset.Parse("2027-01-01T09:00:00Z");

    private readonly TestSite[] _sites = [new(Config, "unused COUNT=1"), new("", "unused COUNT=1"), new("", "unused COUNT=1")];

    private TestSite First => _sites[0];

    public ValueTask InitializeAsync() => default;

    public async ValueTask DisposeAsync() => await Task.WhenAll(_sites.Select(site => site.DisposeAsync().AsTask()));

    [Theory]
    [InlineData("1f096b9", "stopped.tar.gz")]
    [InlineData("1f096b9", "killed.tar.gz")]
    [InlineData("d2faf8f", "stopped.tar.gz")]
    [InlineData("d2faf8f", "killed.tar.gz")]
    [InlineData("2.0.0", "stopped.tar.gz")]
    public async Task A_single_servers_state_opens_with_its_entries_charts_and_usage(string commit, string archive)
    {
        await InstallAsync(First, commit, "sample.lic");
        await ShellAsync(First, $"tar -xzf old/{archive}");

        await First.StartAsync();
        await First.StopAsync();
        await First.StartAsync();

        await AssertHasSingleServersEntriesAsync();
        Assert.Empty((await First.StatusAsync()).Warnings);
        Assert.False(File.Exists(First.Files["state/history.db"]));
        await First.StopAsync();
        Assert.DoesNotContain(BillOf(First).Notes, note => note.StartsWith("Gap", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("d2faf8f")]
    [InlineData("2.0.0")]
    public async Task A_single_servers_backup_is_restored(string commit)
    {
        await InstallAsync(First, commit, "sample.lic");

        First.Backups.Restore(First.Files["old/single.backup"]);
        await First.StartAsync();

        await AssertHasSingleServersEntriesAsync();
    }

    [Theory]
    [InlineData("1f096b9", 3)]
    [InlineData("d2faf8f", 3)]
    [InlineData("d2faf8f", 2)]
    [InlineData("2.0.0", 3)]
    public async Task A_group_goes_on_from_its_members_logs(string commit, int started)
    {
        await InstallGroupAsync(commit);
        foreach (var (index, site) in _sites.Index())
        {
            await ShellAsync(site, $"tar -xzf old/hal.tar.gz --strip-components 1 hal{index + 1}");
        }

        await Task.WhenAll(_sites.Take(started).Select(site => site.StartAsync()));

        await AssertHasGroupsEntriesAsync();
        Assert.Empty((await First.StatusAsync()).Warnings);
        await First.StopAsync();
        Assert.DoesNotContain(BillOf(First).Notes, note => note.StartsWith("Gap", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("d2faf8f")]
    [InlineData("2.0.0")]
    public async Task A_group_is_formed_from_a_members_backup(string commit)
    {
        await InstallGroupAsync(commit);

        _sites[1].Backups.Restore(First.Files["old/hal.backup"]);
        await Task.WhenAll(_sites.Select(site => site.StartAsync()));

        await AssertHasGroupsEntriesAsync();
    }

    [Fact]
    public async Task Logs_that_come_back_one_at_a_time_replace_the_group_that_had_a_placeholder_state()
    {
        await InstallGroupAsync("d2faf8f");
        foreach (var (index, site) in _sites.Index())
        {
            site.Files.Write($"lmx-serv.cfg.state{(index == 0 ? "" : index + 1)}", "");
            await site.StartAsync();
        }

        await First.UntilLogged("The state is missing");
        foreach (var (index, site) in _sites.Index().Reverse().Take(2))
        {
            await site.StopAsync();
            await ShellAsync(site, $"rm -r state; tar -xzf old/hal.tar.gz --strip-components 1 hal{index + 1}/state");
            await site.StartAsync();
        }

        await First.UntilLogged("This server is back in the group.");
        await AssertHasGroupsEntriesAsync();
    }

    [Fact]
    public async Task Accounts_the_audit_trail_and_the_use_by_project_open()
    {
        await InstallAsync(First, "2.0.0", "sample.lic");
        await ShellAsync(First, "tar -xzf old/accounts.tar.gz");
        First.Clocks.Step(days: 2);

        await First.StartAsync();

        var charges = await First.HttpAsync("api/v1/charges?by=project", First.Files.Read("finance.token").Trim());
        Assert.Equal("wing", (string)JsonNode.Parse(charges.Body)["lines"][0]["name"]);
        var trail = await First.AuditAsync();
        Assert.Contains(trail, entry => entry is { Action: "addaccount", Who: "(password)", Ok: true });
        await Wait.Until(async () => (await First.AuditAsync())[^1].Changes is ["- [VENDOR SAMPLE] DENY_USER_ALL = eve"]);
    }

    [Fact]
    public async Task A_marker_is_read_and_a_newer_one_is_refused_untouched()
    {
        await InstallAsync(First, "2.0.0", "sample.lic");
        await ShellAsync(First, "tar -xzf old/stopped.tar.gz lmx-serv.cfg.state");
        var marker = StateMarker.Read(First.Files["lmx-serv.cfg.state"]);
        var newer = First.Files.Read("lmx-serv.cfg.state").Replace("format 1", "format 2");
        First.Files.Write("lmx-serv.cfg.state", newer);

        var refusal = await First.StartAsync().ErrorAsync();

        Assert.Equal("/var/lib/seatwarden/6200", marker.Directory);
        Assert.Equal(ReturnCode.NewerFormat, refusal.Code);
        Assert.Equal(newer, First.Files.Read("lmx-serv.cfg.state"));
    }

    private static async Task InstallAsync(TestSite site, string commit, string license)
    {
        // The site of 2.0.0 goes on from that of d2faf8f, and has its license.
        foreach (var name in (string[])["d2faf8f", commit])
        {
            var samples = Repository.PathOf($"tests/Seatwarden.EndToEnd/Compatibility/Samples/{name}");
            await Proc.RunAsync(site.Files.Root, "cp", "-rT", samples, "old").OkAsync();
        }

        await ShellAsync(site, $"cp old/{license} acme.lic; cp old/sample.credential acme.credential");
        site.Clocks.Step(days: (ShortlyAfterWriting - site.Clocks.GetUtcNow()).TotalDays);
    }

    private static async Task ShellAsync(TestSite site, string line) =>
        await Proc.RunAsync(site.Files.Root, "sh", "-ec", line).OkAsync();

    private static Bill BillOf(TestSite site) =>
        new Biller(BillBy.Feature, null, null).Run([site.Files["usage.db"]], VendorKey.Load(site.Files["old/sample.pub"]));

    private static string[] HoldersOf(FeatureStatus feature) =>
        [.. feature.Holders.Select(holder => $"{holder.User} {holder.Count} {holder.Until:yyyy-MM-dd}".Trim()).Order()];

    private async Task InstallGroupAsync(string commit)
    {
        foreach (var site in _sites)
        {
            await InstallAsync(site, commit, "hal.txt");
            site.Configure(string.Concat(_sites.Select((member, index) => $"HAL_SERVER{index + 1} = {member.Path}\n")) + Config);
        }
    }

    private async Task AssertHasSingleServersEntriesAsync()
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var solver = await First.FeatureAsync();
        var viewer = await First.FeatureAsync("viewer");
        await Wait.Until(() => First.Log.Split("Ready to serve").Length > First.Log.Split("Stopped.").Length);
        var chart = await http.GetStringAsync(await First.DashboardAsync() + "api/v1/history?feature=SAMPLE/mesher&range=day");

        Assert.Equal(["ada 3", "bo 1 2028-01-01"], HoldersOf(solver));
        Assert.Equal("wing", solver.Holders.Single(holder => holder.User == "ada").Project);
        Assert.Equal("cy", solver.Queue.Single().User);
        Assert.Equal("di", viewer.Holds.Single().User);
        Assert.Equal(1, JsonNode.Parse(chart)["points"].AsArray().Max(point => (int)point["used"]));
    }

    private async Task AssertHasGroupsEntriesAsync()
    {
        await Wait.Until(async () => (await First.StatusAsync()) is { Serving: true, Hal.Self: 1 }, () => First.Log);

        Assert.Equal(["ada 2", "bo 1 2028-01-01"], HoldersOf(await First.FeatureAsync()));
        Assert.Equal(0, (await First.FeatureAsync("filler")).Used);
    }
}
