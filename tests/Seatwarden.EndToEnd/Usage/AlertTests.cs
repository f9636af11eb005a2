using System.Text.Json;
using System.Text.RegularExpressions;

namespace Seatwarden.EndToEnd;

/// <summary>The shipped rules, run by promtool on what real servers report.</summary>
public class AlertTests
{
    private static readonly string Rules = Repository.PathOf("packaging/prometheus/seatwarden.rules.yml");

    [Theory]
    [InlineData(31, false, "")]
    [InlineData(30, false, "SeatwardenLicenseExpiresIn30Days")]
    [InlineData(8, false, "SeatwardenLicenseExpiresIn30Days")]
    [InlineData(7, false, "SeatwardenLicenseExpiresIn7Days")]
    [InlineData(2, false, "SeatwardenLicenseExpiresIn7Days")]
    [InlineData(1, false, "SeatwardenLicenseExpiresIn1Day")]
    [InlineData(-1, false, "SeatwardenLicenseExpiresIn1Day")]
    [InlineData(-8, false, "")]
    [InlineData(1, true, "")]
    public async Task An_end_raises_one_alert_unless_it_is_renewed(int daysLeft, bool isRenewed, string alert)
    {
        var end = new DateOnly(2030, 3, 15).AddDays(daysLeft);
        string[] renewal = isRenewed ? [$"solver COUNT=1 START={end.AddDays(1):O}"] : [];
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0", [$"solver COUNT=1 END={end:O}", .. renewal]);

        // promtool's clock starts at 0.
        var metrics = Regex.Replace(
            await ScrapeAsync(site),
            @"(?<=expiry_timestamp_seconds\{.*\} )\d+",
            time => $"{long.Parse(time.Value) - site.Clocks.GetUtcNow().ToUnixTimeSeconds()}");

        await AssertFiringAsync(site, metrics, alert);
    }

    [Fact]
    public async Task A_hal_member_that_is_out_raises_an_alert()
    {
        using var one = new RealSite("", "solver COUNT=1");
        using var two = new RealSite("", "solver COUNT=1");
        using var three = new RealSite("", "solver COUNT=1");
        HalGroup.Join([one, two, three], "WEB_LISTEN = 0", "solver COUNT=1");
        await Task.WhenAll(one.StartAsync(), two.StartAsync(), three.StartAsync());
        await HalGroup.UntilWhole(one);
        three.Server.Kill();
        var metrics = "";
        await Wait.Until(async () => (metrics = await ScrapeAsync(one)).Contains("seatwarden_hal_up{server=\"3\"} 0"));

        await AssertFiringAsync(one, metrics, "SeatwardenHalMemberOut");
    }

    [Theory]
    [InlineData("seatwarden_state_writable", "0", "SeatwardenDiskFull")]
    [InlineData("seatwarden_disk_free_bytes{use=\"log\"}", "0", "SeatwardenDiskFull")]
    [InlineData("seatwarden_disk_free_bytes{use=\"state\"}", "199000000", "SeatwardenDiskNearlyFull")]
    [InlineData("seatwarden_disk_free_bytes{use=\"state\"}", "201000000", "")]
    public async Task A_full_disk_raises_an_alert(string series, string value, string alert)
    {
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0", "solver COUNT=1");
        var metrics = Regex.Replace(await ScrapeAsync(site), $"(?m)(?<=^{Regex.Escape(series)} ).*", value);

        await AssertFiringAsync(site, metrics, alert);
    }

    [Fact]
    public async Task A_missing_state_raises_an_alert()
    {
        await using var site = new TestSite("WEB_LISTEN = 0", "solver COUNT=1");
        site.Files.Write("lmx-serv.cfg.state", $"Seatwarden state marker, format 1\n{Guid.NewGuid()}\n/gone\n6200\n0\n");
        await site.StartAsync();

        await AssertFiringAsync(site, await ScrapeAsync(site), "SeatwardenStateMissing");
    }

    [Fact]
    public async Task The_metrics_have_the_licenses_in_force_after_thousands_were_replaced()
    {
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0", "solver COUNT=1");
        for (var year = 2031; year < 2043; year++)
        {
            site.License([.. Enumerable.Range(1, 200).Select(number => $"f{number} COUNT=1 VERSION={year} END={year}-01-01")]);
            await site.ReloadAsync();
            var metrics = await ScrapeAsync(site);

            Assert.Equal(200, Regex.Count(metrics, "(?m)^seatwarden_license_expiry"));
            Assert.Equal(200, Regex.Count(metrics, $"(?m)^seatwarden_seats_capacity.*version=\"{year}.0\"}} 1$"));
        }
    }

    private static async Task<string> ScrapeAsync(SiteFiles site)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        return await http.GetStringAsync(await site.DashboardAsync() + "metrics");
    }

    private static async Task AssertFiringAsync(SiteFiles site, string metrics, string alert)
    {
        var series = Regex.Matches(metrics, @"(?m)^(seatwarden_\S+) (\S+)$")
            .Select(sample => new { series = sample.Groups[1].Value, values = $"{sample.Groups[2]}+0x10" });
        var query = new
        {
            expr = "group by (alertname) (ALERTS{alertstate=\"firing\"})",
            eval_time = "10m",
            exp_samples = alert == "" ? [] : new[] { new { labels = $"{{alertname=\"{alert}\"}}", value = 1 } },
        };
        var test = new { interval = "1m", input_series = series, promql_expr_test = new[] { query } };

        // JSON is YAML.
        var yaml = JsonSerializer.Serialize(new { rule_files = new[] { Rules }, tests = new[] { test } });
        var file = site.Files.Write("test.yml", yaml);

        Assert.Contains("SUCCESS", (await Proc.RunAsync(site.Files.Root, "promtool", "test", "rules", file)).Ok);
    }
}
