using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

public class SetupWarningTests
{
    private const string Web = "WEB_LISTEN = 0\n";

    [Fact]
    public async Task A_warning_is_in_the_reply_to_a_reload_and_on_the_dashboard_until_it_is_mended()
    {
        await using var site = await TestSite.StartAsync(Web, "solver COUNT=1");
        site.Configure(Web + "DENY_USER_ALL = eve@ws1");

        var reply = await site.AdministerAsync(AdminAction.Reload);

        Assert.Matches("\nWarning: .*:2: .*Write: DENY_USER_ALL = eve", reply);
        Assert.Contains("Write: DENY_USER_ALL = eve", await ShownAsync(site));
        Assert.Null((await site.StatusAsync()).SetupWarnings);

        site.Files.Write("more.lic", TestVendor.Acme.Issue("viewer COUNT=1 END=2030-03-20"));
        await site.UntilLogged("Took up licenses");

        Assert.Matches("viewer expires in 5 days.*\n.*Write: DENY_USER_ALL = eve", await ShownAsync(site));

        site.Configure(Web);
        File.Delete(site.Files["more.lic"]);
        await site.ReloadAsync();

        Assert.Equal("", await ShownAsync(site));
    }

    [Fact]
    public async Task A_refused_reload_stays_on_the_dashboard()
    {
        await using var site = await TestSite.StartAsync(Web, "solver COUNT=1");
        site.Configure(Web + "DNEY_USER_ALL = eve");

        await site.ReloadAsync().ErrorAsync();

        Assert.Matches("^Reload refused.*\n.*Did you mean DENY_USER_", await ShownAsync(site));

        site.Configure(Web);
        await site.ReloadAsync();

        Assert.Equal("", await ShownAsync(site));
    }

    [Theory]
    [InlineData("more.lic", "COUNT = 3", "The KEY of solver does not fit")]
    [InlineData("acme.lic", "COUNT = 2", "1 license(s) in force are no longer in the files")]
    public async Task A_license_file_that_is_not_taken_up_is_reported_once(string file, string count, string words)
    {
        await using var site = await TestSite.StartAsync(Web, "solver COUNT=1");

        site.Files.Write(file, TestVendor.Acme.Issue("solver COUNT=2").Replace("COUNT = 2", count));

        await Wait.Until(async () => (await ShownAsync(site)).Contains(words), () => site.Log);
        await site.StopAsync();
        Assert.Single(Regex.Matches(site.Log, Regex.Escape(words)));
    }

    [Fact]
    public async Task A_renewal_beside_a_file_that_is_named_is_pointed_out_unasked()
    {
        await using var site = await TestSite.StartAsync("LICENSE_FILE = acme.lic", "solver COUNT=1 END=2031-01-01");

        site.Files.Write("2032.lic", TestVendor.Acme.Issue("solver COUNT=1 END=2032-01-01"));

        await site.UntilLogged($"Write: LICENSE_FILE = {site.Files["2032.lic"]}");
    }

    [Fact]
    public async Task A_reply_has_fifty_warnings_and_the_log_has_all()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        site.Configure(string.Concat(Enumerable.Range(1, 60).Select(number => $"DENY_USER_ALL = user{number}@ws1\n")));

        var reply = await site.ReloadAsync();

        Assert.EndsWith("There are 10 more warning(s) in the log.", reply);
        await site.UntilLogged("Write: DENY_USER_ALL = user60");
    }

    /// <summary>The setup warnings that the dashboard shows, one to a line.</summary>
    private static async Task<string> ShownAsync(TestSite site)
    {
        using var browser = new HttpClient(new HttpClientHandler { UseProxy = false });
        var overview = await browser.GetFromJsonAsync<JsonElement>(await site.DashboardAsync() + "api/v1/overview");
        return string.Join('\n', overview.GetProperty("setupWarnings").EnumerateArray());
    }
}
