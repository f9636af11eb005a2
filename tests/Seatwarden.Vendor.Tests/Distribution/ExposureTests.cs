using System.Net;
using System.Text;
using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.Vendor.Tests;

/// <summary>What the service and its clients show to a network, and whose word they take.</summary>
public sealed class ExposureTests : IAsyncLifetime
{
    private const string Forwarded = "192.0.2.7";

    private readonly MemoryStream _log = new();
    private readonly HttpClient _http = new(new HttpClientHandler { UseProxy = false });
    private TestShop _shop;

    public ValueTask InitializeAsync()
    {
        _shop = new TestShop(new TestClocks(), Stream.Synchronized(_log));
        return default;
    }

    public ValueTask DisposeAsync()
    {
        _http.Dispose();
        return _shop.DisposeAsync();
    }

    [Fact]
    public async Task The_service_does_not_listen_to_other_machines_in_plain_http()
    {
        _shop.Options = _shop.Options with { ApiListen = new(IPAddress.Parse(Forwarded), 0) };

        var refusal = await _shop.OpenAsync().ErrorAsync();

        Assert.Contains("add --allow-http", refusal.Message);
    }

    [Fact]
    public async Task A_client_sends_nothing_to_another_machine_in_plain_http_unless_that_is_meant()
    {
        await _shop.OpenAsync();

        // The service stands in for a proxy, so that no packet leaves this machine.
        var request = _shop.Request(_shop.Sell(new(), "solver")) with
        {
            Url = "http://shop.example/",
            Proxy = new WebProxy(_shop.Url),
        };

        var refusal = await Activation.ActivateAsync(request).ErrorAsync();

        Assert.Contains("nothing was sent", refusal.Message);

        var license = await Activation.ActivateAsync(request with { AllowPlainHttp = true });
        var unmarked = license.Replace("# origin plain-http meant\n", "");
        var refresh = new RefreshOptions { Proxy = request.Proxy };

        Assert.Equal(license, await Activation.RefreshAsync(license, refresh));
        Assert.Equal(ReturnCode.LicserviceError, await Activation.RefreshAsync(unmarked, refresh).FailureAsync());
    }

    [Theory]
    [InlineData("http", HttpStatusCode.Forbidden)]
    [InlineData("https", HttpStatusCode.OK)]
    public async Task What_reached_the_proxy_in_plain_http_is_refused(string scheme, HttpStatusCode status)
    {
        await _shop.OpenAsync();
        _http.DefaultRequestHeaders.Add("X-Forwarded-For", Forwarded);
        _http.DefaultRequestHeaders.Add("X-Forwarded-Proto", scheme);

        using var response = await _http.GetAsync($"{_shop.Url}?wsdl");

        Assert.Equal(status, response.StatusCode);
    }

    [Theory]
    [InlineData(false, false, false, HttpStatusCode.OK)]
    [InlineData(false, true, false, HttpStatusCode.NotFound)]
    [InlineData(true, false, false, HttpStatusCode.NotFound)]
    [InlineData(true, true, true, HttpStatusCode.OK)]
    public async Task The_api_is_not_on_a_public_address_unless_asked(
        bool behindProxy,
        bool isForwarded,
        bool isAsked,
        HttpStatusCode status)
    {
        _shop.Options = _shop.Options with { BehindProxy = behindProxy, ApiListen = isAsked ? _shop.Options.Listen : null };
        await _shop.OpenAsync();
        _http.DefaultRequestHeaders.Add(isForwarded ? "X-Forwarded-For" : "X-Other", Forwarded);

        using var response = await _http.GetAsync($"{_shop.ApiUrl}/openapi.json");

        Assert.Equal(status, response.StatusCode);
    }

    [Theory]
    [InlineData(false, null, "127.0.0.1")]
    [InlineData(false, "203.0.113.0/24", "127.0.0.1")]
    [InlineData(true, null, Forwarded)]
    [InlineData(false, "127.0.0.0/8", Forwarded)]
    public async Task A_forwarded_address_is_believed_only_from_a_known_proxy(bool behindProxy, string? named, string logged)
    {
        _shop.Options = _shop.Options with
        {
            BehindProxy = behindProxy,
            Proxies = named is null ? [] : [IPNetwork.Parse(named)],
            ApiListen = _shop.Options.Listen,
        };
        await _shop.OpenAsync();
        _http.DefaultRequestHeaders.Add("X-Forwarded-For", Forwarded);

        await _http.GetAsync($"{_shop.ApiUrl}/orders");

        await Wait.Until(() => Log.Contains("GET"), () => Log);
        Assert.Contains(logged, Log.Split('\n').Single(line => line.Contains("GET")));
    }

    [Fact]
    public void Behind_a_proxy_another_machines_header_is_not_believed()
    {
        var context = new Microsoft.AspNetCore.Http.DefaultHttpContext();
        context.Connection.RemoteIpAddress = IPAddress.Parse("203.0.113.9");
        context.Request.Headers["X-Forwarded-For"] = Forwarded;

        var caller = Distribution.Callers.AddressOf(context, _shop.Options with { BehindProxy = true });

        Assert.Equal(context.Connection.RemoteIpAddress, caller);
    }

    private string Log => Encoding.UTF8.GetString(_log.ToArray());
}
