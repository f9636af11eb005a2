using Seatwarden.Server.Web;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Tests;

public class HistoryFileTests
{
    [Fact]
    public async Task A_damaged_history_is_set_aside_and_the_charts_begin_anew()
    {
        await using var site = new TestSite("WEB_LISTEN = 0", "solver COUNT=2");
        var rubbish = new string('x', 9000);
        site.Files.Write("state/history.db", rubbish);

        await site.StartAsync();
        await site.Client().CheckoutAsync("solver");

        await site.UntilLogged("history.db is damaged");
        Assert.Equal(rubbish, site.Files.Read("state/history.db.set-aside"));
        Assert.Contains("\"used\":1", await ChartAsync(site));
    }

    [Fact]
    public async Task A_newer_history_is_left_untouched_and_stops_nothing()
    {
        await using var site = new TestSite("WEB_LISTEN = 0", "solver COUNT=2");
        var path = site.Files.Write("state/history.db", "");
        using (var file = Database.Open(path, HistoryFile.Kind, create: true))
        {
            file.Run("PRAGMA user_version = 2");
        }

        var newer = File.ReadAllBytes(path);
        await site.StartAsync();

        await site.UntilLogged("has format 2");
        Assert.Contains("\"points\":[]", await ChartAsync(site));
        Assert.Equal(newer, File.ReadAllBytes(path));
    }

    private static async Task<string> ChartAsync(TestSite site)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        return await http.GetStringAsync(await site.DashboardAsync() + "api/v1/history?feature=ACME/solver&range=day");
    }
}
