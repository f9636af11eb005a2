using System.Text.Json;

namespace Seatwarden.Server.Tests;

public class LogTests
{
    [Fact]
    public async Task A_json_log_has_fields_and_leaves_out_what_is_excluded()
    {
        await using var site = await TestSite.StartAsync("LOG_FORMAT = json\nLOG_EXCLUDE = CHECKIN, status", "solver COUNT=1");
        site.Client("line\nbreak").Checkout("solver").Dispose();
        await site.StatusAsync();
        await site.Client().CodeAsync(count: 2);
        await site.StopAsync();
        var lines = site.Log.TrimEnd().Split('\n').Select(line => JsonDocument.Parse(line).RootElement).Where(line => line.GetProperty("event").GetString() != "INFO");

        Assert.Equal(["CHECKOUT line\nbreak 0", "REFUSED ada 17"], lines.Select(line => $"{line.GetProperty("event")} {line.GetProperty("user")} {line.GetProperty("code")}"));
    }
}
