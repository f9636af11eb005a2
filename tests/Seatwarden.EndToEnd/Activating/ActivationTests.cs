using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.EndToEnd;

public sealed class ActivationTests : IDisposable
{
    private readonly RealSite _site = new("", "other COUNT=1");

    [Fact]
    public async Task An_order_becomes_a_license_that_the_sample_runs_with()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync(
            "solver LICENSEE=Ada", "--days", "30", "--activations", "2",
            "--hostid-types", "ETHERNET,MACHINE_ID,HARDDISK,HOSTNAME");
        Assert.Matches("^([ACDEFGHJKMNPQRTVWXY34679]{5}-){4}$", order + "-");

        var typed = order.ToLowerInvariant().Replace("-", " ");
        var activated = await Activate(shop, typed);
        var file = activated.Ok.Split(' ')[4].TrimEnd('.');
        Assert.Matches(@"^license-\d{4}-\d\d-\d\d\.lic$", file);

        var solved = await _site.RunAsync($"LMX_LICENSE_PATH={file}", Proc.Solver, "acme.pub", "--no-trial");
        Assert.StartsWith("Solving with a Local license for Ada", solved.Ok);
        var end = TestVendor.Parse(_site.Files.Read(file))[0].End.Value;
        Assert.InRange(end.DayNumber - DateTimeOffset.UtcNow.Day().DayNumber, 29, 30);

        // The same machine gets the same license again.
        await Activate(shop, order, "-output", "again.lic").OkAsync();
        Assert.Equal(_site.Files.Read(file), _site.Files.Read("again.lic"));

        // Another machine's license replaces that file only with -force.
        var unforced = await Activate(shop, order, "-hostid", "ETHERNET=AABB1122CCDD", "-output", "again.lic");
        Assert.StartsWith("LMX_FILE_SAVE_ERROR (22)", unforced.Error);
        Assert.Equal(_site.Files.Read(file), _site.Files.Read("again.lic"));

        await Activate(shop, order, "-hostid", "ETHERNET=aa:bb:11:22:cc:dd", "-output", "again.lic", "-force").OkAsync();
        var elsewhere = _site.Options() with
        {
            LicensePath = _site.Files["again.lic"],
            Machine = TestMachine.Of(ids: "ETHERNET=AABB1122CCDD"),
        };
        var onItsMachine = await _site.Client(elsewhere).CodeAsync();
        var onAnother = await _site.Client(elsewhere with { Machine = TestMachine.Of() }).CodeAsync();

        Assert.Equal(ReturnCode.Success, onItsMachine);
        Assert.Equal(ReturnCode.BadHostid, onAnother);
        Assert.Contains("2 of 2", await shop.OrderAsync("list"));
    }

    [Fact]
    public async Task An_order_says_why_it_refuses()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("solver COUNT=5", "--hostid-types", "ETHERNET,HOSTNAME");
        var movable = await shop.SellAsync("solver", "--allow-deactivation");

        var license = await Activation.ActivateAsync(Request(shop, order, "HOSTNAME=lic1"));
        Assert.Contains("SERVER_HOSTID = \"HOSTNAME=LIC1\"", license);
        await AssertRefusedAsync(order, "HOSTNAME=lic2", "All 1 of its activations are used");
        await AssertRefusedAsync(order, "HOSTNAME=*", "no wildcard");
        await AssertRefusedAsync(order, "USERNAME=root", "only ETHERNET,HOSTNAME");

        var expired = await shop.SellAsync("solver", "--expires", "2020-01-01");
        await AssertRefusedAsync(expired, "LONG=1", "expired on 2020-01-01");

        var deactivation = await Activation.DeactivateAsync(Request(shop, order, "HOSTNAME=lic1")).ErrorAsync();
        Assert.Contains("does not allow deactivation", deactivation.Message);

        await shop.OrderAsync("release", order);
        await Activation.ActivateAsync(Request(shop, order, "HOSTNAME=lic2"));
        await shop.OrderAsync("disable", order);
        await AssertRefusedAsync(order, "HOSTNAME=lic2", "disabled");

        await Activation.ActivateAsync(Request(shop, movable, "LONG=1"));
        string[] deactivate =
            [Proc.Tool("lmxendutil"), "-deactivate", "-url", shop.Url, "-orderid", movable, "-hostid", "LONG=1"];
        await _site.RunAsync(deactivate).OkAsync();
        await Activation.ActivateAsync(Request(shop, movable, "LONG=2"));

        var withAnotherKey = Request(shop, movable, "LONG=2") with { Vendor = new TestVendor("ACME").Public };
        var unverified = await Activation.ActivateAsync(withAnotherKey).ErrorAsync();
        Assert.Contains("not a valid license", unverified.Message);

        await AssertRefusedAsync("AAAAA-AAAAA-AAAAA-AAAAA", "LONG=1", "no such order");
        var guesses = await Task.WhenAll(Enumerable.Range(0, 200).Select(guess => RefusalAsync($"{guess}", "LONG=1")));
        Assert.InRange(guesses.Count(error => error.Message.Contains("Too many")), 100, 191);

        Task<LicenseError> RefusalAsync(string id, string ids) => Activation.ActivateAsync(Request(shop, id, ids)).ErrorAsync();

        async Task AssertRefusedAsync(string id, string ids, string words)
        {
            var refusal = await RefusalAsync(id, ids);
            Assert.Matches($@"^LMX_LICSERVICE_ERROR \(38\): The order is at fault: .*{words}", refusal.ToString());
        }
    }

    [Fact]
    public async Task Thirty_machines_race_for_three_activations_which_survive_a_kill()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("solver", "--activations", "3");

        var first = await RaceAsync();
        shop.Service.Kill();
        await shop.OpenAsync();
        var second = await RaceAsync();

        Assert.Equal(3, first.Count(answer => answer.StartsWith("FEATURE", StringComparison.Ordinal)));
        Assert.Equal(27, first.Count(answer => answer.Contains("All 3 of its activations")));
        Assert.Equal(first, second);

        Task<string[]> RaceAsync() => Task.WhenAll(Enumerable.Range(1, 30).Select(LicenseOrRefusalAsync));

        async Task<string> LicenseOrRefusalAsync(int machine)
        {
            try
            {
                return await Activation.ActivateAsync(Request(shop, order, $"LONG={machine}"));
            }
            catch (LicensingException refusal)
            {
                return refusal.Message;
            }
        }
    }

    [Fact]
    public async Task A_failure_says_whether_the_proxy_the_certificate_or_the_network_is_at_fault()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("solver");
        var port = await shop.OpenProxyAsync();
        string[] machine = ["-hostid", "LONG=1"];
        string[] proxy = [.. machine, "-proxyhost", _site.Host, "-proxyport", $"{port}", "-proxyuser", "ada", "-proxypassword"];

        await Activate(shop, order, [.. proxy, "s3cret"]).OkAsync();
        var wrongPassword = await Activate(shop, order, [.. proxy, "wrong"]);
        Assert.Contains("The proxy is at fault", wrongPassword.Error);

        await _site.RunAsync([$"http_proxy=http://ada:s3cret@{_site.Host}:{port}", .. Line(shop, order, machine)]).OkAsync();
        var deadProxy = $"http_proxy=http://{_site.Host}:{Loopback.FreePort(_site.Host)}";
        var throughDeadProxy = await _site.RunAsync([deadProxy, .. Line(shop, order, machine)]);
        Assert.Contains("The proxy is at fault", throughDeadProxy.Error);

        // As with curl, an empty no_proxy does not hide NO_PROXY.
        await _site.RunAsync([deadProxy, "no_proxy=", $"NO_PROXY={_site.Host}", .. Line(shop, order, machine)]).OkAsync();

        shop.Service.Kill();
        var withoutService = await Activate(shop, order, machine);
        Assert.StartsWith("LMX_LICSERVICE_ERROR (38): The network is at fault", withoutService.Error);

        var (certificate, key) = WriteSelfSignedCertificate();
        await shop.OpenAsync("--certificate", certificate, "--certificate-key", key);
        var untrusted = await Activate(shop, order, machine);
        Assert.Contains("The certificate is at fault", untrusted.Error);

        var overPlainHttp =
            await _site.RunAsync([.. Line(shop, order, machine).Select(word => word.Replace("https://", "http://"))]);
        Assert.Contains("start the URL with https://", overPlainHttp.Error);

        var wrongPasswordForHttps = await Activate(shop, order, [.. proxy, "wrong"]);
        Assert.Contains("The proxy is at fault", wrongPasswordForHttps.Error);

        await _site.RunAsync([$"SSL_CERT_FILE={certificate}", .. Line(shop, order, [.. proxy, "s3cret"])]).OkAsync();
    }

    [Fact]
    public async Task Zeep_activates_from_the_wsdl_alone_and_hostile_xml_is_refused()
    {
        const int LargestRequest = 16_384;
        const string Script =
            "import sys, zeep; print(zeep.Client(sys.argv[1]).service.Activate(orderId=sys.argv[2], hostIds='LONG=7'))";
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("solver");

        var zeep = await _site.RunAsync("/usr/bin/python3", "-c", Script, shop.Url + "?wsdl", order);

        var license = Assert.Single(TestVendor.Parse(zeep.Ok));
        Assert.Null(TestVendor.Acme.Public.Verify(license));

        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var tooLarge = await PostAsync(XmlOfLength(LargestRequest + 1));
        var withEntity = await PostAsync("<!DOCTYPE a [<!ENTITY x \"y\">]><a>&x;</a>");
        var tooDeep = await PostAsync(string.Concat(Enumerable.Repeat("<a>", 99)));
        var largest = await PostAsync(XmlOfLength(LargestRequest));

        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, tooLarge.StatusCode);
        Assert.Equal(HttpStatusCode.BadRequest, withEntity.StatusCode);
        Assert.Equal(HttpStatusCode.BadRequest, tooDeep.StatusCode);
        Assert.DoesNotContain("at most 16384 bytes", await largest.Content.ReadAsStringAsync());

        Task<HttpResponseMessage> PostAsync(string xml) => http.PostAsync(shop.Url, new StringContent(xml, null, "text/xml"));

        static string XmlOfLength(int length) => $"<a>{new string('x', length - "<a></a>".Length)}</a>";
    }

    public void Dispose() => _site.Dispose();

    private static ActivationRequest Request(Shop shop, string order, string ids) =>
        new(shop.Url, order) { HostIds = HostId.ParseList(ids), Proxy = new WebProxy(), Timeout = Wait.Deadline };

    private static string[] Line(Shop shop, string order, string[] flags) =>
        [Proc.Tool("lmxendutil"), "-activate", "-orderid", order, "-url", shop.Url, .. flags];

    private Task<Ran> Activate(Shop shop, string order, params string[] flags) => _site.RunAsync(Line(shop, order, flags));

    /// <returns>The paths of the two files.</returns>
    private (string Certificate, string Key) WriteSelfSignedCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Parse(_site.Host));
        var request = new CertificateRequest("CN=shop", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddYears(99));

        return (
            _site.Files.Write("shop.pem", certificate.ExportCertificatePem()),
            _site.Files.Write("shop.key", key.ExportPkcs8PrivateKeyPem()));
    }
}
