namespace Seatwarden.EndToEnd;

public sealed class WebSocketTests : IDisposable
{
    private readonly RealSite _site = new("", "solver COUNT=1 BORROW=10");

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData("http")]
    [InlineData("https")]
    public async Task Jobs_queue_and_are_administered_through_the_web_address(string scheme)
    {
        var url = await StartAsync(scheme) + "any/path/";
        var job = await Start(url, _site.Lmxrun(RealSite.Job)).Until("HELD");
        var waiter = Start(url, _site.Lmxrun(["--queue", .. RealSite.Job]));
        await _site.UntilQueued(1);

        await _site.StopAsync("KILL");
        await _site.StartAsync();
        await job.Until("restored");

        Assert.Contains("1 of 1 license(s) used", await UtilAsync("-licstat", "-host", url).OkAsync());
        await UtilAsync("-restartserver", "-host", url, "-password", SiteFiles.Password).OkAsync();
        Assert.NotEqual(0, (await UtilAsync("-restartserver", "-host", url, "-password", "wrong")).Code);
        Assert.Equal(0, (await job.FinishAsync()).Code);
        await waiter.Until("HELD");
    }

    [Theory]
    [InlineData("https://ada:secret@127.0.0.1:1/")]
    [InlineData("https://127.0.0.1:99999/")]
    public async Task A_url_with_a_password_or_a_bad_port_is_refused_whole(string url)
    {
        var error = (await Start(url, _site.Lmxrun(RealSite.Job)).FinishAsync()).Error;

        Assert.Contains("A server's URL has a host", error);
        Assert.DoesNotContain("secret", error);
    }

    [Fact]
    public async Task A_proxy_gets_its_logon_and_a_wrong_one_is_named()
    {
        var url = await StartAsync("https");
        var proxy = $"{_site.Host}:{await new Shop(_site).OpenProxyAsync()}";

        var wrong = await Start(url, ["no_proxy=", $"https_proxy=http://ada:guess@{proxy}", .. _site.Lmxrun(RealSite.Job)])
            .FinishAsync();
        await Start(url, ["no_proxy=", $"https_proxy=http://ada:s3cret@{proxy}", .. _site.Lmxrun(RealSite.Job)]).Until("HELD");

        Assert.Contains("wants a logon", wrong.Error);
        Assert.DoesNotContain("guess", wrong.Error);
    }

    [Fact]
    public async Task The_wrong_scheme_and_another_vendors_key_are_refused()
    {
        var url = await StartAsync("http");
        _site.Files.Write("other.pub", new TestVendor("ACME").Public.ToString());

        var asHttps = await Start(url.Replace("http:", "https:"), _site.Lmxrun(RealSite.Job)).FinishAsync();
        var ofOther = await Start(url, [Proc.Tool("lmxrun"), "--vendor-key", "other.pub", "--feature", "solver", .. RealSite.Job])
            .FinishAsync();

        Assert.Contains("does not speak HTTPS", asHttps.Error);
        Assert.DoesNotContain("HELD", ofOther.Out);
        Assert.DoesNotContain("CHECKOUT", _site.Log);
    }

    [Fact]
    public async Task An_application_whose_thread_pool_is_stuck_reconnects_through_a_proxy()
    {
        var url = await StartAsync("https");
        var proxy = $"https_proxy=http://ada:s3cret@{_site.Host}:{await new Shop(_site).OpenProxyAsync()}";
        var busy = await Start(url, ["no_proxy=", proxy, Proc.TestClients, "busy", "acme.pub"]).Until("STUCK");

        await _site.StopAsync("KILL");
        await _site.StartAsync();

        await busy.Until("Restored");
        Assert.DoesNotContain("Lost", busy.Output);
    }

    [Fact]
    public async Task A_hosted_orders_file_serves_lmxrun_and_lmxendutil_until_it_is_revoked()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("solver COUNT=1", "--hosted");
        await UtilAsync("-activate", "-url", shop.Url, "-orderid", order, "-hostid", "LONG=1", "-output", "team.lic").OkAsync();

        await Start("team.lic", _site.Lmxrun(RealSite.Job)).Until("HELD");

        Assert.Contains(
            "1 of 1 license(s) used",
            await Start("team.lic", [Proc.Tool("lmxendutil"), "-licstat"]).FinishAsync().OkAsync());
        await shop.OrderAsync("release", order, "--hostid", "LONG=1");
        Assert.Contains("revoked", (await Start("team.lic", _site.Lmxrun(RealSite.Job)).FinishAsync()).Error);
        Assert.Contains("revoked", $"{await Start("team.lic", [Proc.Tool("lmxendutil"), "-licstat"]).FinishAsync()}");
    }

    private Proc Start(string path, string[] line) => _site.Start([$"LMX_LICENSE_PATH={path}", "no_proxy=*", .. line]);

    private Task<Ran> UtilAsync(params string[] flags) => Start("", [Proc.Tool("lmxendutil"), .. flags]).FinishAsync();

    private async Task<string> StartAsync(string scheme)
    {
        var address = $"{_site.Host}:{Loopback.FreePort(_site.Host)}";
        WebCertificate.Write(_site.Files, _site.Host);
        _site.Configure($"WEB_LISTEN = {address}\n{(scheme == "https" ? "WEB_CERTIFICATE = web-with-key.pem" : "")}");
        await _site.StartAsync();
        return $"{scheme}://{address}/";
    }
}
