using System.Net;
using System.Text.Json;
using Seatwarden.Admin.Status;
using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Tests;

/// <summary>A machine that the rules shut out learns neither who uses the seats nor what the licenses say.</summary>
public sealed class PrivacyTests : IAsyncLifetime
{
    private const string Licensee = "Secret-Labs";

    private readonly TestSite _site = new(
        "WEB_LISTEN = 0\nRESERVE_USER_solver_1 = zelda-boss",
        $"solver COUNT=2 LICENSEE={Licensee}",
        $"named COUNT=2 USERBASED=2 HOLD=60 LICENSEE={Licensee}");

    public async ValueTask InitializeAsync()
    {
        await _site.StartAsync();
        await _site.Client("zelda-holder", "zelda-pc", "LMX_PROJECT=zelda-project").CheckoutAsync("solver");
        await (await _site.Client("zelda-named").CheckoutAsync("named")).DisposeAsync();
        await _site.Client("zelda-refused").CodeAsync();
        _ = _site.Client("zelda-waiter").TryCheckoutAsync("solver", new() { Queue = true });
        await _site.UntilQueued(1);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Theory]
    [InlineData("api/v1/status")]
    [InlineData("api/v1/overview")]
    [InlineData("api/v1/clients?kind=holders")]
    [InlineData("api/v1/report")]
    [InlineData("api/v1/history?feature=ACME/solver&range=day")]
    [InlineData("metrics")]
    public async Task No_route_shows_a_name(string route)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        await ShutOutThisMachineAsync();

        var page = await http.GetStringAsync(await _site.DashboardAsync() + route);

        Assert.DoesNotContain("zelda", page);
        Assert.DoesNotContain(Licensee, page);
    }

    [Fact]
    public async Task The_status_keeps_its_numbers_and_the_password_brings_the_names_back()
    {
        await ShutOutThisMachineAsync();

        var shutOut = await _site.StatusAsync();
        var administrator =
            (await ServerQuery.ReadAsync([_site.Address], vendor: null, Wait.Deadline, password: SiteFiles.Password))[0];

        Assert.DoesNotContain("zelda", JsonSerializer.Serialize(shutOut));
        Assert.DoesNotContain(Licensee, JsonSerializer.Serialize(shutOut));
        Assert.Equal(1, shutOut.Features.Single(feature => feature.Name == "solver").Used);
        Assert.Contains("zelda-holder", JsonSerializer.Serialize(administrator.Server));
    }

    [Theory]
    [InlineData("solver")]
    [InlineData(Message.Describe.All)]
    public async Task No_license_is_described(string feature)
    {
        using var connection = await RequestConnection.OpenAsync(_site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await connection.AskAsync(new Message.Hello(Guid.NewGuid(), 1, "eve", "kiosk", "", [], []), default);
        var whileAllowed = await DescribeAsync();

        await ShutOutThisMachineAsync();
        var whileShutOut = await DescribeAsync();
        var checkout = await _site.Client("eve").CodeAsync();

        Assert.NotEmpty(whileAllowed);
        Assert.Empty(whileShutOut);
        Assert.Equal(ReturnCode.NetworkDeny, checkout);

        async Task<string[]> DescribeAsync() =>
            Assert.IsType<Message.Described>(await connection.AskAsync(new Message.Describe(feature), default)).Licenses;
    }

    [Theory]
    [InlineData("DENY_IPADDR_ALL = 192.0.2.*", "192.0.2.7", false)]
    [InlineData("DENY_IPADDR_ALL = 192.0.2.*", "198.51.100.7", true)]
    [InlineData("DENY_HOST_ALL = kiosk", "192.0.2.7", false)]
    [InlineData("DENY_USER_solver = eve", "192.0.2.7", false)]
    [InlineData("DENY_USER_named = eve", "192.0.2.7", true)]
    [InlineData("ALLOW_USER_ALL = ada\nDENY_USER_ALL = *", "192.0.2.7", false)]
    [InlineData("ALLOW_USER_ALL = ada\nDENY_USER_ALL = *", "127.0.0.1", true)]
    public async Task Names_are_left_out_for_each_feature_that_the_asker_is_denied(string rules, string address, bool isShown)
    {
        var whole = await _site.StatusAsync();
        var asker = Requester.Unknown with { User = "eve", Host = "kiosk", Address = IPAddress.Parse(address) };
        _site.Configure(rules);

        var shown = whole.AsSeenBy(asker, Setup.Load(_site.StartOptions));

        Assert.Equal(isShown, JsonSerializer.Serialize(shown).Contains("zelda-holder"));
    }

    [Theory]
    [InlineData("DENY_HOST_ALL = kiosk", false)]
    [InlineData("ALLOW_IPADDR_ALL = 192.0.2.*\nDENY_HOST_ALL = kiosk", true)]
    [InlineData("DENY_USER_ALL = eve", true)]
    public async Task A_browser_may_be_on_any_host(string rules, bool isShown)
    {
        var whole = await _site.StatusAsync();
        var browser = Requester.Unknown with { Address = IPAddress.Parse("192.0.2.7") };
        _site.Configure(rules);

        var shown = whole.AsSeenBy(browser, Setup.Load(_site.StartOptions));

        Assert.Equal(isShown, JsonSerializer.Serialize(shown).Contains("zelda-holder"));
    }

    [Theory]
    [InlineData("X-Other", "192.0.2.7", true)]
    [InlineData("X-Forwarded-For", "192.0.2.7", false)]
    [InlineData("Host", "licenses.example.org", false)]
    public async Task A_proxy_on_the_servers_machine_is_no_way_around_the_rules(string header, string value, bool isShown)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        http.DefaultRequestHeaders.Add(header, value);
        _site.Configure("WEB_LISTEN = 0\nWEB_HOSTS = licenses.example.org\nDENY_IPADDR_ALL = 192.0.2.*");
        await _site.ReloadAsync();

        var page = await http.GetStringAsync(await _site.DashboardAsync() + "api/v1/status");

        Assert.Equal(isShown, page.Contains("zelda-holder"));
    }

    private async Task ShutOutThisMachineAsync()
    {
        _site.Files.Write("lmx-serv.cfg", "DENY_IPADDR_ALL = 127.*.*.*\n" + _site.Files.Read("lmx-serv.cfg"));
        await _site.ReloadAsync();
    }
}
