using System.Net;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;

namespace Seatwarden.Dashboard.Tests;

public class WebTests
{
    private static readonly (string Route, string Access)[] Expected =
    [
        ("GET /", "Anyone"), ("GET /dashboard.css", "Anyone"), ("GET /dashboard.js", "Anyone"), ("GET /chart.js", "Anyone"), ("GET /icon.svg", "Anyone"),
        ("GET /page.js", "Anyone"), ("GET /report", "Anyone"), ("GET /report.js", "Anyone"), ("GET /api/v1/report", "Viewer"),
        ("GET /healthz", "Anyone"), ("GET /readyz", "Anyone"), ("GET /api/v1/session", "Anyone"), ("POST /api/v1/login", "Anyone"),
        ("GET /metrics", "Viewer"), ("GET /api/v1/status", "Viewer"), ("GET /api/v1/overview", "Viewer"), ("GET /api/v1/clients", "Viewer"), ("GET /api/v1/history", "Viewer"),
        ("POST /api/v1/reload", "Administrator"), ("POST /api/v1/remove-user", "Administrator"), ("POST /api/v1/logout", "Anyone"),
    ];

    [Theory]
    [InlineData("OPEN", false, "Administrator")]
    [InlineData("LOGIN", false, "Viewer Administrator")]
    [InlineData("LOGIN", true, "")]
    public async Task Every_route_needs_the_access_that_is_listed_here(string view, bool logIn, string refused)
    {
        await using var site = await TestSite.StartAsync($"WEB_LISTEN = 0\nWEB_VIEW = {view}", "solver COUNT=1");
        using var browser = await Browser(site);
        await (logIn ? LogIn(browser) : Task.CompletedTask);

        Assert.Equal(Expected.Order(), new DashboardRoutes(null, null, null, null, null, null).Routes(null).Select(route => ($"{route.Method} {route.Path}", $"{route.Access}")).Order());
        foreach (var (route, access) in Expected)
        {
            var status = (await browser.SendAsync(new(new(route.Split(' ')[0]), route.Split(' ')[1]))).StatusCode;
            Assert.Equal((route, refused.Contains(access)), (route, status == HttpStatusCode.Unauthorized));
            Assert.True(status is not (HttpStatusCode.NotFound or HttpStatusCode.InternalServerError), $"{route}: {status}");
        }
    }

    [Fact]
    public async Task Other_sites_and_stale_sessions_get_nothing()
    {
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0\nWEB_HOSTS = licenses.example.org", "solver COUNT=1");
        using var browser = await Browser(site);
        Assert.Equal(HttpStatusCode.Forbidden, (await LogIn(browser, "guess")).StatusCode);
        Assert.Contains("samesite=strict; httponly", (await LogIn(browser)).Headers.GetValues("Set-Cookie").Single());
        var origin = browser.DefaultRequestHeaders.GetValues("Origin").Single();
        browser.DefaultRequestHeaders.Clear();

        Assert.Equal((421, 200), (await Send("GET", "Host", "rebound.example.net"), await Send("GET", "Host", "licenses.example.org")));
        Assert.Equal((403, 403, 403, 200), (await Send("POST", "Origin", "http://127.0.0.1:1"), await Send("POST", "Origin", "null"), await Send("POST", "X-None", "1"), await Send("POST", "Origin", origin)));
        site.Files.Write("lmx-serv.cfg", site.Files.Read("lmx-serv.cfg").Replace(SiteFiles.Password, "new") + "\nWEB_VIEW = LOGIN");
        await site.ReloadAsync();
        Assert.Equal((401, 200), (await Send("POST", "Origin", origin), await Send("GET", "Authorization", "Bearer new")));

        async Task<int> Send(string method, string header, string value) =>
            (int)(await browser.SendAsync(new(new(method), method == "GET" ? "/api/v1/status" : "/api/v1/reload") { Headers = { { header, value } } })).StatusCode;
    }

    [Fact]
    public async Task It_serves_https_with_the_sites_own_certificate()
    {
        await using var site = new TestSite("WEB_LISTEN = 0\nWEB_CERTIFICATE = web.pem\nWEB_CERTIFICATE_KEY = web.key", "solver COUNT=1");
        using var key = RSA.Create(2048);
        using var certificate = new CertificateRequest("CN=lic1.example.org", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1).CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddYears(99));
        site.Files.Write("web.pem", certificate.ExportCertificatePem());
        site.Files.Write("web.key", "not a key");
        Assert.Contains("WEB_CERTIFICATE", (await site.StartAsync().ErrorAsync()).Message);
        site.Files.Write("web.key", key.ExportPkcs8PrivateKeyPem());
        await site.StartAsync();
        using var browser = await Browser(site, new() { ServerCertificateCustomValidationCallback = (_, shown, _, _) => shown.Equals(certificate) });

        Assert.Contains("; secure", (await LogIn(browser)).Headers.GetValues("Set-Cookie").Single());
    }

    [Fact]
    public async Task Charts_keep_short_peaks_and_survive_a_restart()
    {
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0", "solver COUNT=5");
        site.Client().Checkout("solver", new() { Count = 4 }).Dispose();
        await site.StopAsync();
        File.Delete(site.Files["server.log"]);
        site.Clocks.Pass(days: 3);
        await site.StartAsync();
        using var browser = await Browser(site);

        Assert.Equal("0/5", await Chart("day"));
        Assert.Equal("4/5 0/5", await Chart("week"));
        Assert.Equal("4/5 0/5", await Chart("month"));

        async Task<string> Chart(string range) => string.Join(' ', (await browser.GetFromJsonAsync<JsonElement>($"/api/v1/history?feature=ACME/solver&range={range}"))
            .GetProperty("points").EnumerateArray().Select(point => $"{point.GetProperty("used")}/{point.GetProperty("total")}").Distinct());
    }

    private static Task<HttpResponseMessage> LogIn(HttpClient browser, string password = SiteFiles.Password) => browser.PostAsJsonAsync("/api/v1/login", new { password });

    private static async Task<HttpClient> Browser(TestSite site, HttpClientHandler handler = null)
    {
        var url = await site.DashboardAsync();
        (handler ??= new()).UseProxy = false;
        return new(handler) { BaseAddress = new(url), DefaultRequestHeaders = { { "Origin", url.TrimEnd('/') } } };
    }
}
