using System.Text.Json;
using System.Text.RegularExpressions;
using Seatwarden.Licensing;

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

        var logged =
            from line in site.Log.TrimEnd().Split('\n')
            let fields = JsonDocument.Parse(line).RootElement
            where fields.GetProperty("event").GetString() != "INFO"
            select $"{fields.GetProperty("event")} {fields.GetProperty("user")} {fields.GetProperty("code")}";
        Assert.Equal([$"CHECKOUT line\nbreak {ReturnCode.Success:D}", $"REFUSED ada {ReturnCode.NotEnoughLicenses:D}"], logged);
    }

    [Fact]
    public async Task Checkouts_and_check_ins_add_up_under_a_hold()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=3 HOLD=1");

        site.Client().Checkout("solver", new() { Count = 2 }).Dispose();
        site.Client().Checkout("solver").Dispose();
        site.Clocks.Pass(hours: 1);
        await site.UntilUsed(0);
        await site.StopAsync();

        Assert.Equal(3, SeatsIn("CHECKOUT"));
        Assert.Equal(3, SeatsIn("CHECKIN"));
        Assert.Contains("HOLD solver (2) by ada@ws1 [127.0.0.1]: kept until 2030-03-15 12:01", site.Log);

        int SeatsIn(string topic) =>
            Regex.Matches(site.Log, $@"{topic} solver \((\d+)\)").Sum(line => int.Parse(line.Groups[1].Value));
    }

    [Fact]
    public async Task The_start_has_the_lines_that_scripts_wait_for()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=5 VERSION=1.5");
        await site.UntilLogged("Ready to serve...");
        string[] lines =
        [
            $"License server using TCP port {site.Port}.",
            $"License server using TCP IPv4 port {site.Port}.",
            "Serving licenses for ACME.",
            "Minimum user remove time set to 120 seconds.",
            "License file(s):",
            site.Files["acme.lic"],
            "Serving following features:",
        ];

        Assert.All(lines, line => Assert.Contains($"] {line}\n", site.Log));
        Assert.Contains("] solver (v1.5) (5 licenses) license type: exclusive", site.Log);
    }
}
