using System.Text.Json.Nodes;

namespace Seatwarden.Dashboard.Tests;

public sealed class ActionTests : IAsyncLifetime
{
    private const string Password = SiteFiles.Password;

    private readonly TestSite _site = new("WEB_LISTEN = 0\nMIN_USER_REMOVE_TIME = 0", "solver COUNT=3");

    public async ValueTask InitializeAsync() => await _site.StartAsync();

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Theory]
    [InlineData("", "127.", "forwarded for 192.0.2.7")]
    [InlineData("TRUSTED_PROXY = 127.0.0.0/8", "192.0.2.7", "")]
    public async Task A_forwarded_address_is_believed_only_from_a_trusted_proxy(string config, string address, string client)
    {
        _site.Configure($"WEB_LISTEN = 0\n{config}");
        await _site.ReloadAsync();

        await _site.HttpAsync("api/v1/reload", Password, new { }, forwardedFor: "198.51.100.1, 192.0.2.7");

        var entry = JsonNode.Parse((await _site.HttpAsync("api/v1/audit?limit=1", Password)).Body)["entries"][0];
        Assert.StartsWith(address, (string)entry["address"]);
        Assert.Equal(client, (string)entry["client"]);
    }

    [Fact]
    public async Task A_license_is_added_by_its_text_and_outlasts_a_restore()
    {
        var text = TestVendor.Acme.Issue("mesher COUNT=2").Replace("\n", "\r\n");

        var added = await _site.HttpAsync("api/v1/add-license", Password, new { text });
        var again = await _site.HttpAsync("api/v1/add-license", Password, new { text });

        Assert.Contains("Added 1 license(s) of mesher", added.Body);
        Assert.Contains("already", again.Body);
        Assert.StartsWith("+ license ACME mesher 1.0, COUNT 2", (await _site.AuditAsync())[^2].Changes.Single());

        _site.Backups.BackUp(_site.Files["backup"]);
        await _site.StopAsync();
        _site.Files.Remove("state");
        _site.Backups.Restore(_site.Files["backup"]);
        await _site.StartAsync();
        Assert.Equal(2, (await _site.FeatureAsync("mesher")).Total);
    }

    [Theory]
    [InlineData("path", "no block of the form FEATURE")]
    [InlineData("changed", "changed")]
    [InlineData("foreign", "whose credential this server does not have")]
    [InlineData("local", "needs no server")]
    [InlineData("huge", "too large")]
    public async Task A_text_that_is_no_license_for_this_server_leaves_no_file(string kind, string cause)
    {
        var good = TestVendor.Acme.Issue("mesher COUNT=2");
        var text = kind switch
        {
            "path" => _site.Files.Write("elsewhere/mesher.lic", good),
            "changed" => good.Replace("COUNT = 2", "COUNT = 3"),
            "foreign" => good + TestVendor.Bolt.Issue("cad COUNT=1"),
            "local" => TestVendor.Acme.Issue("mesher"),
            _ => good + new string(' ', 1 << 20),
        };

        var (status, body) = await _site.HttpAsync("api/v1/add-license", Password, new { text });

        Assert.True(status is 409 or 413, body);
        Assert.Contains(cause, body);
        Assert.Empty(Directory.GetFiles(_site.Files["state"], "*.lic"));
    }

    [Fact]
    public async Task A_download_keeps_a_formula_as_text()
    {
        await _site.Client("=1+1").CheckoutAsync("solver");
        await _site.HttpAsync("api/v1/remove-user", Password, new { user = "=1+1", host = "ws1" });

        foreach (var route in (string[])["report?", "charges?by=user&", "audit?"])
        {
            Assert.Contains("'=1+1", (await _site.HttpAsync($"api/v1/{route}format=csv", Password)).Body);
        }
    }
}
