using System.Text.RegularExpressions;

namespace Seatwarden.Testing;

/// <summary>A vendor's real License Distribution Service, beside a site.</summary>
internal sealed class Shop
{
    private readonly RealSite _site;
    private readonly string _listen;

    public Shop(RealSite site)
    {
        _site = site;
        _listen = $"{site.Host}:{Loopback.FreePort(site.Host)}";
        TestVendor.Acme.Key.Save(site.Files["keys"], null);
    }

    public Proc Service { get; private set; }

    public string Url => Regex.Match(Service.Output, @"at (http\S+)").Groups[1].Value;

    public async Task<Shop> OpenAsync(params string[] flags)
    {
        string[] serve = ["serve", "--key", "keys/acme.key", "--orders", "orders.db", "--listen", _listen, .. flags];
        Service = await _site.Start([Proc.Tool("lmxvendor"), .. serve]).Until("Ready to serve...");
        return this;
    }

    public async Task<string> OrderAsync(params string[] arguments) =>
        (await _site.RunAsync([Proc.Tool("lmxvendor"), "order", .. arguments, "--orders", "orders.db"])).Ok.Trim();

    public Task<string> SellAsync(string feature, params string[] flags)
    {
        var template = _site.Files.Write("template", TestVendor.TemplateOf(feature + " SHARE=VIRTUAL"));
        return OrderAsync(["add", template, .. flags]);
    }

    /// <returns>The port of a tinyproxy that wants the user ada with the password s3cret.</returns>
    public async Task<int> OpenProxyAsync()
    {
        var port = Loopback.FreePort(_site.Host);
        var config = _site.Files.Write("proxy.conf", $"Listen {_site.Host}\nPort {port}\nBasicAuth ada s3cret\nLogLevel Info\n");
        await _site.Start("tinyproxy", "-d", "-c", config).Until("Accepting connections");
        return port;
    }
}
