using System.Net;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;

namespace Seatwarden.Dashboard.Tests;

public class WebTests
{
    [Fact]
    public async Task Other_sites_and_stale_sessions_get_nothing()
    {
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0\nWEB_HOSTS = licenses.example.org", "solver COUNT=1");
        using var browser = await OpenBrowserAsync(site);

        var wrongLogin = await LogInAsync(browser, "guess");
        var login = await LogInAsync(browser);

        Assert.Equal(HttpStatusCode.Forbidden, wrongLogin.StatusCode);
        Assert.Contains("samesite=strict; httponly", CookieOf(login));

        var origin = browser.DefaultRequestHeaders.GetValues("Origin").Single();
        browser.DefaultRequestHeaders.Clear();
        var forOtherHost = await GetStatusAsync("Host", "rebound.example.net");
        var forListedHost = await GetStatusAsync("Host", "licenses.example.org");

        Assert.Equal(HttpStatusCode.MisdirectedRequest, forOtherHost);
        Assert.Equal(HttpStatusCode.OK, forListedHost);

        var fromOtherOrigin = await PostReloadAsync("Origin", "http://127.0.0.1:1");
        var fromNullOrigin = await PostReloadAsync("Origin", "null");
        var withoutOrigin = await PostReloadAsync("X-None", "1");
        var fromOwnOrigin = await PostReloadAsync("Origin", origin);

        Assert.Equal(HttpStatusCode.Forbidden, fromOtherOrigin);
        Assert.Equal(HttpStatusCode.Forbidden, fromNullOrigin);
        Assert.Equal(HttpStatusCode.Forbidden, withoutOrigin);
        Assert.Equal(HttpStatusCode.OK, fromOwnOrigin);

        var configWithNewPassword = site.Files.Read("lmx-serv.cfg").Replace(SiteFiles.Password, "new");
        site.Files.Write("lmx-serv.cfg", configWithNewPassword + "\nWEB_VIEW = LOGIN");
        await site.ReloadAsync();
        var withStaleSession = await PostReloadAsync("Origin", origin);
        var withNewPassword = await GetStatusAsync("Authorization", "Bearer new");

        Assert.Equal(HttpStatusCode.Unauthorized, withStaleSession);
        Assert.Equal(HttpStatusCode.OK, withNewPassword);

        Task<HttpStatusCode> GetStatusAsync(string header, string value) =>
            SendAsync(browser, HttpMethod.Get, "/api/v1/status", header, value);

        Task<HttpStatusCode> PostReloadAsync(string header, string value) =>
            SendAsync(browser, HttpMethod.Post, "/api/v1/reload", header, value);
    }

    [Fact]
    public async Task The_dashboard_serves_https_with_the_sites_own_certificate()
    {
        const string Config = "WEB_LISTEN = 0\nWEB_CERTIFICATE = web.pem\nWEB_CERTIFICATE_KEY = web.key";
        await using var site = new TestSite(Config, "solver COUNT=1");
        using var key = RSA.Create(2048);
        var request = new CertificateRequest("CN=lic1.example.org", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddYears(99));
        site.Files.Write("web.pem", certificate.ExportCertificatePem());
        site.Files.Write("web.key", "not a key");

        var withBadKey = await site.StartAsync().ErrorAsync();

        Assert.Contains("WEB_CERTIFICATE", withBadKey.Message);

        site.Files.Write("web.key", key.ExportPkcs8PrivateKeyPem());
        await site.StartAsync();
        var trustingOnlyThat = new HttpClientHandler
        {
            ServerCertificateCustomValidationCallback = (_, shown, _, _) => shown.Equals(certificate),
        };
        using var browser = await OpenBrowserAsync(site, trustingOnlyThat);
        var login = await LogInAsync(browser);

        Assert.Contains("; secure", CookieOf(login));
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
        using var browser = await OpenBrowserAsync(site);

        var day = await DistinctPointsAsync(browser, "day");
        var week = await DistinctPointsAsync(browser, "week");
        var month = await DistinctPointsAsync(browser, "month");

        Assert.Equal(["0/5"], day);
        Assert.Equal(["4/5", "0/5"], week);
        Assert.Equal(["4/5", "0/5"], month);
    }

    /// <summary>The values that a chart goes through, each as seats used over seats licensed.</summary>
    private static async Task<string[]> DistinctPointsAsync(HttpClient browser, string range)
    {
        var chart = await browser.GetFromJsonAsync<JsonElement>($"/api/v1/history?feature=ACME/solver&range={range}");
        var points = chart.GetProperty("points").EnumerateArray();
        return [.. points.Select(point => $"{point.GetProperty("used")}/{point.GetProperty("total")}").Distinct()];
    }

    private static async Task<HttpStatusCode> SendAsync(
        HttpClient browser,
        HttpMethod method,
        string path,
        string header,
        string value)
    {
        using var request = new HttpRequestMessage(method, path);
        request.Headers.Add(header, value);
        using var response = await browser.SendAsync(request);
        return response.StatusCode;
    }

    private static string CookieOf(HttpResponseMessage response) => response.Headers.GetValues("Set-Cookie").Single();

    private static Task<HttpResponseMessage> LogInAsync(HttpClient browser, string password = SiteFiles.Password) =>
        browser.PostAsJsonAsync("/api/v1/login", new { password });

    private static async Task<HttpClient> OpenBrowserAsync(TestSite site, HttpClientHandler handler = null)
    {
        var url = await site.DashboardAsync();
        handler ??= new();
        handler.UseProxy = false;
        var browser = new HttpClient(handler) { BaseAddress = new(url) };
        browser.DefaultRequestHeaders.Add("Origin", url.TrimEnd('/'));
        return browser;
    }
}
