using System.Text.Json.Nodes;

namespace Seatwarden.Dashboard.Tests;

public class ChartTests
{
    [Fact]
    public async Task A_chart_has_each_steps_peak_from_the_history_of_demand_also_after_a_restart()
    {
        await using var site = new TestSite("WEB_LISTEN = 0", "solver COUNT=5") { HasStoppedClocks = true };
        await site.StartAsync();
        var seat = await site.Client().CheckoutAsync("solver", new() { Count = 3 });
        site.Clocks.Pass(hours: 0.01);
        await seat.CheckinAsync(2);
        site.Clocks.Pass(hours: 0.01);
        await seat.DisposeAsync();
        await site.StopAsync();
        site.Clocks.Pass(hours: 0.17);
        await site.StartAsync();

        var points = await PointsAsync(site);

        Assert.Equal(["3 of 5", "0 of 5", "0 of 5"], points);
    }

    [Fact]
    public async Task A_damaged_history_of_format_1_is_quarantined_and_stops_nothing()
    {
        await using var site = new TestSite("WEB_LISTEN = 0", "solver COUNT=2");
        var rubbish = new string('x', 9000);
        site.Files.Write("state/history.db", rubbish);

        await site.StartAsync();
        await site.Client().CheckoutAsync("solver");

        Assert.Equal(rubbish, site.Files.Read("state/history.db.set-aside"));
        Assert.Equal("1 of 2", (await PointsAsync(site))[^1]);
    }

    private static async Task<string[]> PointsAsync(TestSite site)
    {
        // The log goes on across a restart, so wait until it tells of the latest start.
        await Wait.Until(() => TimesLogged("Ready to serve") > TimesLogged("Stopped."));

        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var chart = await http.GetStringAsync(await site.DashboardAsync() + "api/v1/history?feature=ACME/solver&range=day");
        return [.. JsonNode.Parse(chart)["points"].AsArray().Select(point => $"{point["used"]} of {point["total"]}")];

        int TimesLogged(string text) => site.Log.Split(text).Length - 1;
    }
}
