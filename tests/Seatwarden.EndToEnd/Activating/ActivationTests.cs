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
        var order = await shop.SellAsync("solver LICENSEE=Ada", "--days", "30", "--activations", "2", "--hostid-types", "ETHERNET,MACHINE_ID,HARDDISK,HOSTNAME");
        Assert.Matches("^([ACDEFGHJKMNPQRTVWXY34679]{5}-){4}$", order + "-");
        var typed = order.ToLowerInvariant().Replace("-", " ");

        var file = (await Activate(shop, typed)).Ok.Split(' ')[4].TrimEnd('.');
        Assert.Matches(@"^license-\d{4}-\d\d-\d\d\.lic$", file);
        Assert.StartsWith("Solving with a Local license for Ada", (await _site.RunAsync($"LMX_LICENSE_PATH={file}", Proc.Solver, "acme.pub", "--no-trial")).Ok);
        Assert.InRange(TestVendor.Parse(_site.Files.Read(file))[0].End.Value.DayNumber - DateTimeOffset.UtcNow.Day().DayNumber, 29, 30);
        _ = (await Activate(shop, order, "-output", "again.lic")).Ok;
        Assert.Equal(_site.Files.Read(file), _site.Files.Read("again.lic"));

        Assert.StartsWith("LMX_FILE_SAVE_ERROR (22)", (await Activate(shop, order, "-hostid", "ETHERNET=AABB1122CCDD", "-output", "again.lic")).Error);
        Assert.Equal(_site.Files.Read(file), _site.Files.Read("again.lic"));
        _ = (await Activate(shop, order, "-hostid", "ETHERNET=aa:bb:11:22:cc:dd", "-output", "again.lic", "-force")).Ok;
        var elsewhere = _site.Options() with { LicensePath = _site.Files["again.lic"], Machine = TestMachine.Of(ids: "ETHERNET=AABB1122CCDD") };
        Assert.Equal(ReturnCode.Success, await _site.Client(elsewhere).CodeAsync());
        Assert.Equal(ReturnCode.BadHostid, await _site.Client(elsewhere with { Machine = TestMachine.Of() }).CodeAsync());
        Assert.Contains("2 of 2", await shop.OrderAsync("list"));
    }

    [Fact]
    public async Task An_order_says_why_it_refuses()
    {
        var shop = await new Shop(_site).OpenAsync();
        var (order, movable) = (await shop.SellAsync("solver COUNT=5", "--hostid-types", "ETHERNET,HOSTNAME"), await shop.SellAsync("solver", "--allow-deactivation"));

        Assert.Contains("SERVER_HOSTID = \"HOSTNAME=LIC1\"", await Activation.ActivateAsync(Request(shop, order, "HOSTNAME=lic1")));
        await Refused(order, "HOSTNAME=lic2", "All 1 of its activations are used");
        await Refused(order, "HOSTNAME=*", "no wildcard");
        await Refused(order, "USERNAME=root", "only ETHERNET,HOSTNAME");
        await Refused(await shop.SellAsync("solver", "--expires", "2020-01-01"), "LONG=1", "expired on 2020-01-01");
        Assert.Contains("does not allow deactivation", (await Activation.DeactivateAsync(Request(shop, order, "HOSTNAME=lic1")).ErrorAsync()).Message);
        await shop.OrderAsync("release", order);
        await Activation.ActivateAsync(Request(shop, order, "HOSTNAME=lic2"));
        await shop.OrderAsync("disable", order);
        await Refused(order, "HOSTNAME=lic2", "disabled");

        await Activation.ActivateAsync(Request(shop, movable, "LONG=1"));
        _ = (await _site.RunAsync(Proc.Tool("lmxendutil"), "-deactivate", "-url", shop.Url, "-orderid", movable, "-hostid", "LONG=1")).Ok;
        await Activation.ActivateAsync(Request(shop, movable, "LONG=2"));
        Assert.Contains("not a valid license", (await Activation.ActivateAsync(Request(shop, movable, "LONG=2") with { Vendor = new TestVendor("ACME").Public }).ErrorAsync()).Message);

        await Refused("AAAAA-AAAAA-AAAAA-AAAAA", "LONG=1", "no such order");
        var guesses = await Task.WhenAll(Enumerable.Range(0, 200).Select(n => Activation.ActivateAsync(Request(shop, $"{n}", "LONG=1")).ErrorAsync()));
        Assert.InRange(guesses.Count(error => error.Message.Contains("Too many")), 100, 191);

        async Task Refused(string id, string ids, string words) =>
            Assert.Matches($@"^LMX_LICSERVICE_ERROR \(38\): The order is at fault: .*{words}", (await Activation.ActivateAsync(Request(shop, id, ids)).ErrorAsync()).ToString());
    }

    [Fact]
    public async Task Thirty_machines_race_for_three_activations_which_survive_a_kill()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("solver", "--activations", "3");
        var first = await Race();
        shop.Service.Kill();
        await shop.OpenAsync();

        Assert.Equal((3, 27), (first.Count(answer => answer.StartsWith("FEATURE", StringComparison.Ordinal)), first.Count(answer => answer.Contains("All 3 of its activations"))));
        Assert.Equal(first, await Race());

        Task<string[]> Race() => Task.WhenAll(Enumerable.Range(1, 30).Select(n =>
            Activation.ActivateAsync(Request(shop, order, $"LONG={n}")).ContinueWith(asked => asked.IsFaulted ? asked.Exception.InnerException.Message : asked.Result, TaskScheduler.Default)));
    }

    [Fact]
    public async Task A_failure_says_whether_the_proxy_the_certificate_or_the_network_is_at_fault()
    {
        var shop = await new Shop(_site).OpenAsync();
        var (order, port) = (await shop.SellAsync("solver"), await shop.OpenProxyAsync());
        string[] machine = ["-hostid", "LONG=1"], proxy = [.. machine, "-proxyhost", _site.Host, "-proxyport", $"{port}", "-proxyuser", "ada", "-proxypassword"];

        _ = (await Activate(shop, order, [.. proxy, "s3cret"])).Ok;
        Assert.Contains("The proxy is at fault", (await Activate(shop, order, [.. proxy, "wrong"])).Error);
        _ = (await _site.RunAsync([$"http_proxy=http://ada:s3cret@{_site.Host}:{port}", .. Line(shop, order, machine)])).Ok;
        Assert.Contains("The proxy is at fault", (await _site.RunAsync([$"http_proxy=http://{_site.Host}:{Loopback.FreePort(_site.Host)}", .. Line(shop, order, machine)])).Error);
        shop.Service.Kill();
        Assert.StartsWith("LMX_LICSERVICE_ERROR (38): The network is at fault", (await Activate(shop, order, machine)).Error);

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (new CertificateRequest("CN=shop", key, HashAlgorithmName.SHA256), new SubjectAlternativeNameBuilder());
        names.AddIpAddress(IPAddress.Parse(_site.Host));
        request.CertificateExtensions.Add(names.Build());
        var pem = _site.Files.Write("shop.pem", request.CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddYears(99)).ExportCertificatePem());
        await shop.OpenAsync("--certificate", pem, "--certificate-key", _site.Files.Write("shop.key", key.ExportPkcs8PrivateKeyPem()));
        Assert.Contains("The certificate is at fault", (await Activate(shop, order, machine)).Error);
        Assert.Contains("start the URL with https://", (await _site.RunAsync([.. Line(shop, order, machine).Select(word => word.Replace("https://", "http://"))])).Error);
        Assert.Contains("The proxy is at fault", (await Activate(shop, order, [.. proxy, "wrong"])).Error);
        _ = (await _site.RunAsync([$"SSL_CERT_FILE={pem}", .. Line(shop, order, [.. proxy, "s3cret"])])).Ok;
    }

    [Fact]
    public async Task Zeep_activates_from_the_wsdl_alone_and_hostile_xml_is_refused()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("solver");
        var license = await _site.RunAsync("/usr/bin/python3", "-c", "import sys, zeep; print(zeep.Client(sys.argv[1]).service.Activate(orderId=sys.argv[2], hostIds='LONG=7'))", shop.Url + "?wsdl", order);
        Assert.Null(TestVendor.Acme.Public.Verify(Assert.Single(TestVendor.Parse(license.Ok))));

        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        foreach (var (xml, status) in new[] { ($"<a>{new string('x', 16_385 - 7)}</a>", 413), ("<!DOCTYPE a [<!ENTITY x \"y\">]><a>&x;</a>", 400), (string.Concat(Enumerable.Repeat("<a>", 99)), 400) })
        {
            Assert.Equal(status, (int)(await http.PostAsync(shop.Url, new StringContent(xml, null, "text/xml"))).StatusCode);
        }

        var largest = await http.PostAsync(shop.Url, new StringContent($"<a>{new string('x', 16_384 - 7)}</a>", null, "text/xml"));
        Assert.DoesNotContain("at most 16384 bytes", await largest.Content.ReadAsStringAsync());
    }

    public void Dispose() => _site.Dispose();

    private static ActivationRequest Request(Shop shop, string order, string ids) => new(shop.Url, order) { HostIds = HostId.ParseList(ids), Proxy = new WebProxy(), Timeout = Wait.Deadline };

    private static string[] Line(Shop shop, string order, string[] flags) => [Proc.Tool("lmxendutil"), "-activate", "-orderid", order, "-url", shop.Url, .. flags];

    private Task<Ran> Activate(Shop shop, string order, params string[] flags) => _site.RunAsync(Line(shop, order, flags));
}
