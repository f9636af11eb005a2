using System.Text.Json.Nodes;

namespace Seatwarden.EndToEnd;

public sealed class BusinessTests : IDisposable
{
    private readonly RealSite _site = new("", "other COUNT=1");

    [Fact]
    public async Task An_order_is_sold_renewed_changed_and_cancelled_by_command()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync(
            "solver", "--expires", "2090-01-31", "--customer", "Zoë\n\"Ltd\"", "--deactivations", "2");
        await UtilAsync("-activate", "-orderid", order, "-url", shop.Url, "-output", "own.lic").OkAsync();
        Assert.Contains("is up to date, with solver until 2090-01-31", (await UtilAsync("-refresh", "own.lic")).Ok);

        await shop.OrderAsync("renew", order, "--expires", "2091-01-31");
        var changed = _site.Files.Write("t", TestVendor.TemplateOf("solver LICENSEE=Zoe SHARE=VIRTUAL"));
        await shop.OrderAsync("change", order, changed);
        Assert.Contains("now has solver until 2091-01-31", (await UtilAsync("-refresh", "own.lic")).Ok);
        await _site.RunAsync(["LMX_LICENSE_PATH=own.lic", .. _site.Lmxrun("--", "true")]).OkAsync();

        await shop.OrderAsync("disable", order);
        var before = _site.Files.Read("own.lic");
        Assert.Contains("disabled by the vendor", (await UtilAsync("-refresh", "own.lic")).Error);
        Assert.Equal(before, _site.Files.Read("own.lic"));

        var shown = JsonNode.Parse(await shop.OrderAsync("list", "--json")).AsArray().Single();
        Assert.Equal("Zoë\n\"Ltd\"", (string)shown["customer"]);
        Assert.Equal(
            ["add", "activate", "renew", "change", "refresh", "disable", "refuse"],
            shown["history"].AsArray().Select(step => (string)step["action"]));
        Assert.Equal(2, (await shop.OrderAsync("list")).Split('\n').Length);
    }

    [Fact]
    public async Task One_command_sets_a_site_up()
    {
        var shop = await new Shop(_site).OpenAsync("--min-remove-time", "300");
        var order = await shop.SellAsync("solver COUNT=2", "--check-in-days", "14");
        string[] activate = ["-activate", "-orderid", order, "-url", shop.Url, "-output", "new/acme.lic"];

        var first = await UtilAsync(activate);

        Assert.Contains("lmx-serv -config new/lmx-serv.cfg", first.Ok);
        var credentialMode = File.GetUnixFileMode(_site.Files["new/acme.credential"]);
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, credentialMode);
        Assert.Contains("floor is 300", _site.Files.Read("new/lmx-serv.cfg"));

        var ownLines = $"TCP_BIND_ADDRESS = {_site.Host}\nSTATE_DIR = state\nLOG_FILE = log";
        File.AppendAllText(_site.Files["new/lmx-serv.cfg"], ownLines);
        var second = await UtilAsync(activate);

        Assert.Contains("kept as it is", second.Ok);
        await _site.Start(Proc.Tool("lmx-serv"), "-c", "new/lmx-serv.cfg", "-p", $"{_site.Port}").Until("Ready to serve...");
        await _site.HoldAsync();
    }

    [Fact]
    public async Task The_native_server_and_lmxrun_renew_a_subscription()
    {
        var past = new TestClocks(DateTimeOffset.UtcNow.AddDays(-20).ToString("O"));
        await using var shop = await new TestShop(past).OpenAsync();
        var machine = $"{Licensing.Machines.Machine.Current.LastingId()}";
        var forServer = shop.Sell(new() { CheckInDays = 10 }, "solver COUNT=1 SHARE=VIRTUAL");
        _site.Files.Write("acme.lic", await shop.ActivateAsync(forServer, machine));
        var forLmxrun = shop.Sell(new() { CheckInDays = 10 }, "solver SHARE=VIRTUAL");
        _site.Files.Write("own.txt", await shop.ActivateAsync(forLmxrun, machine));
        past.Pass(days: 20);

        await _site.RunAsync(["LMX_LICENSE_PATH=own.txt", .. _site.Lmxrun("--", "true")]).OkAsync();
        await _site.StartAsync();
        await _site.UntilLogged("Took up a new issue");
        await _site.HoldAsync();
    }

    public void Dispose() => _site.Dispose();

    private Task<Ran> UtilAsync(params string[] arguments) => _site.RunAsync([Proc.Tool("lmxendutil"), .. arguments]);
}
