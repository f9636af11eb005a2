namespace Seatwarden.EndToEnd;

public sealed class OfflineTests : IDisposable
{
    private readonly RealSite _site = new("", "other COUNT=1");

    [Fact]
    public async Task A_machine_is_activated_and_returned_by_files_and_its_license_then_stops()
    {
        var shop = new Shop(_site);
        var order = await shop.SellAsync("solver", "--allow-deactivation");
        await UtilAsync("-activate", "-orderid", order, "-request", "m.request").OkAsync();
        await shop.OrderAsync("activate", "m.request", "--key", "keys/acme.key", "--out", "own.txt");
        File.Copy(_site.Files["own.txt"], _site.Files["copy.txt"]);
        Assert.Equal(0, await RunAsync("own.txt"));
        Assert.Contains(order, await shop.OrderAsync("show", "own.txt"));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_site.Files["m.request"]));

        var overKey = await UtilAsync("-deactivate", "-request", "keys/acme.key", "-output", "own.txt");
        Assert.Contains("exists with other content", overKey.Error);
        Assert.Equal(0, await RunAsync("own.txt"));

        await UtilAsync("-deactivate", "-request", "m.return", "-output", "own.txt").OkAsync();
        Assert.NotEqual(0, await RunAsync("copy.txt"));
        Assert.Contains("free again", await shop.OrderAsync("return", "m.return"));

        await shop.OrderAsync("activate", "m.request", "--key", "keys/acme.key", "--out", "own.txt");
        Assert.Equal(0, await RunAsync("own.txt"));
    }

    [Fact]
    public async Task A_server_without_a_network_gets_all_that_it_needs()
    {
        var shop = new Shop(_site);
        await UtilAsync("-activate", "-orderid", await shop.SellAsync("solver COUNT=1"), "-request", "m.request").OkAsync();

        await shop.OrderAsync("activate", "m.request", "--key", "keys/acme.key", "--out", "new/site.lic");

        File.AppendAllText(_site.Files["new/site.cfg"], $"TCP_BIND_ADDRESS = {_site.Host}\nSTATE_DIR = state\nLOG_FILE = log");
        await _site.Start(Proc.Tool("lmx-serv"), "-c", "new/site.cfg", "-p", $"{_site.Port}").Until("Ready to serve...");
        await _site.HoldAsync();
    }

    public void Dispose() => _site.Dispose();

    private async Task<int> RunAsync(string license) =>
        (await _site.RunAsync([$"LMX_LICENSE_PATH={license}", .. _site.Lmxrun("--", "true")])).Code;

    private Task<Ran> UtilAsync(params string[] arguments) => _site.RunAsync([Proc.Tool("lmxendutil"), .. arguments]);
}
