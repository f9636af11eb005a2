using Seatwarden.Licensing.Files;

namespace Seatwarden.EndToEnd;

/// <summary>A license that a machine has given back stops working there, in every copy.</summary>
public sealed class DeactivationTests : IDisposable
{
    private readonly RealSite _site = new("", "other COUNT=1");
    private Shop _shop;
    private string _order;

    // Root records a deactivation for all accounts, in a directory of the system. Here that is one of the test's own.
    private static string[] Apart =>
        ["unshare", "-m", "sh", "-ec", "umask 077; mount --bind var-lib /var/lib; exec \"$@\"", "sh"];

    public void Dispose() => _site.Dispose();

    [Fact]
    public async Task Neither_the_file_nor_a_copy_works_until_the_order_is_activated_again()
    {
        await ActivateAsync("solver");
        File.Copy(_site.Files["own.lic"], _site.Files["copy.txt"]);
        Assert.Equal("HELD local\n", (await RunWithAsync("copy.txt")).Ok);

        Assert.Contains("own.lic is marked as deactivated", await UtilAsync("-deactivate"));

        Assert.Contains("was deactivated on this machine", (await RunWithAsync("own.lic")).Error);
        Assert.Contains("was deactivated on this machine", (await RunWithAsync("copy.txt")).Error);
        Assert.Contains("was deactivated on this machine", (await RunWithAsync("copy.txt", "XDG_DATA_HOME=/nonexistent")).Error);
        var record = Directory.GetFiles(_site.Files["var-lib/seatwarden-deactivated"]).Single();
        Assert.All([record, Path.GetDirectoryName(record)], path => Assert.True(PrivateFiles.IsOpenToAll(path)));

        await UtilAsync("-activate", "-output", "own.lic");

        Assert.Equal("HELD local\n", (await RunWithAsync("own.lic")).Ok);
    }

    [Fact]
    public async Task A_running_server_stops_granting_it()
    {
        await ActivateAsync("solver COUNT=2");
        _site.Wrapper = Apart;
        await _site.StartAsync();
        Assert.Equal("HELD network\n", (await _site.TryAsync()).Ok);

        await UtilAsync("-deactivate");

        await _site.UntilLogged("Took up a deactivation");
        Assert.StartsWith("LMX_FEATURE_NOT_FOUND", (await _site.TryAsync()).Error);
    }

    private async Task ActivateAsync(string feature)
    {
        Needs.Root();
        Directory.CreateDirectory(_site.Files["var-lib"]);
        _shop = await new Shop(_site).OpenAsync();
        _order = await _shop.SellAsync(feature, "--allow-deactivation");
        await UtilAsync("-activate", "-output", "own.lic");
    }

    private async Task<string> UtilAsync(params string[] flags) =>
        (await _site.RunAsync([$"LMX_ORDER_ID={_order}", .. Apart, Proc.Tool("lmxendutil"), .. flags, "-url", _shop.Url])).Ok;

    private Task<Ran> RunWithAsync(string license, params string[] variables) =>
        _site.RunAsync([$"LMX_LICENSE_PATH={_site.Files[license]}", .. variables, .. Apart, .. _site.Lmxrun(RealSite.Job)]);
}
