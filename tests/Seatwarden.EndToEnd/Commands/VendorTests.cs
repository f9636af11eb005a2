using System.Diagnostics;
using System.Text.Json;

namespace Seatwarden.EndToEnd;

public class VendorTests
{
    [Fact]
    public async Task A_vendor_goes_from_a_key_to_a_kit_that_serves_a_locked_license()
    {
        using var site = new RealSite("", "other COUNT=1");
        var hostids = (await site.RunAsync(Proc.Tool("lmxendutil"), "-hostid")).Ok;
        var serverHostids = hostids.Replace("CLIENT_HOSTID", "SERVER_HOSTID");
        site.Files.Write("t", $"FEATURE solver {{ COUNT = 2 SHARE = VIRTUAL\n{hostids}{serverHostids}}}\nFEATURE bare {{ }}");

        await Vendor("init", "Bolt", "--dir", "keys").OkAsync();
        var issued = await Vendor("issue", "t", "--key", "keys/bolt.key", "--out", "kit/bolt.lic");
        await Vendor("server-kit", "--key", "keys/bolt.key", "--out", "kit", "--server", Proc.Tool("lmx-serv")).OkAsync();

        Assert.Equal(site.Files.Read("keys/bolt.pub"), site.Files.Read("kit/bolt.pub"));
        await site.RunAsync(site.Files["kit/lmxendutil"], "-version").OkAsync();
        await site.RunAsync(site.Files["kit/lmxrun"], "--version").OkAsync();
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(site.Files["keys/bolt.key"]));
        Assert.Contains("ENCRYPTED PRIVATE KEY", site.Files.Read("keys/bolt.key"));
        Assert.Matches("^Warning: t:\\d+: bare will not run in a virtual machine[^\n]*\n$", issued.Error);

        var inspection = await Vendor("inspect", "kit/bolt.lic", "--vendor-key", "keys/bolt.pub", "--json");
        var inspected = JsonDocument.Parse(inspection.Ok).RootElement.GetProperty("features")[0];
        Assert.Equal("valid", inspected.GetProperty("signature").GetString());
        Assert.Equal("2", inspected.GetProperty("terms").GetProperty("COUNT").GetString());

        var withAnotherKey = await Vendor("inspect", "kit/bolt.lic", "--vendor-key", "acme.pub");
        var secondInit = await Vendor("init", "BOLT", "--dir", "keys");
        var issuedOverKey = await Vendor("issue", "t", "--key", "keys/bolt.key", "--out", "keys/bolt.key");
        Assert.Equal(1, withAnotherKey.Code);
        Assert.Contains("never overwritten", secondInit.Error);
        Assert.Contains("left as it is", issuedOverKey.Error);

        File.AppendAllText(site.Files["kit/lmx-serv.cfg"], $"TCP_BIND_ADDRESS = {site.Host}");
        var server = site.Start(site.Files["kit/lmx-serv-bolt"], "-c", "kit/lmx-serv.cfg", "-p", $"{site.Port}");
        await server.Until("Ready to serve...");
        Assert.StartsWith("Solving with a Network license", (await site.RunAsync(Proc.Solver, "keys/bolt.pub")).Ok);
        Assert.True(File.Exists(site.Files["lmx-serv-bolt.log"]));

        Task<Ran> Vendor(params string[] arguments) =>
            site.RunAsync(["LMX_KEY_PASSPHRASE=sesame", Proc.Tool("lmxvendor"), .. arguments]);
    }

    [Fact]
    public async Task A_kit_follows_a_link_to_the_server_and_refuses_a_mere_launcher()
    {
        using var site = new RealSite("", "solver COUNT=1");
        TestVendor.Acme.Key.Save(site.Files["keys"], null);
        File.CreateSymbolicLink(site.Files["link"], Proc.Tool("lmx-serv"));
        string[] kit = [Proc.Tool("lmxvendor"), "server-kit", "--key", "keys/acme.key", "--out", "kit", "--server"];

        Assert.Contains("a copy would not run", (await site.RunAsync([.. kit, Proc.Solver])).Error);
        Assert.False(Directory.Exists(site.Files["kit"]));
        Assert.Contains("libe_sqlite3.so", (await site.RunAsync([.. kit, "link"])).Ok);
    }

    [Theory]
    [InlineData("lmx-serv", "-port x")]
    [InlineData("lmxendutil", "-licstat -hostid")]
    [InlineData("lmxrun", "--vendor-key missing.pub --feature f -- true")]
    [InlineData("lmxvendor", "init 9lives")]
    public async Task Every_command_has_help_a_version_and_plain_errors(string command, string mistake)
    {
        using var files = new Scratch();
        var built = FileVersionInfo.GetVersionInfo(typeof(VendorTests).Assembly.Location);

        var help = await Proc.RunAsync(files.Root, Proc.Tool(command), "-help");
        var version = await Proc.RunAsync(files.Root, Proc.Tool(command), "--version");
        var failed = await Proc.RunAsync(files.Root, [Proc.Tool(command), .. mistake.Split(' ')]);

        Assert.Contains("Examples:", help.Ok);
        Assert.Equal($"{command} (Seatwarden) {built.FileMajorPart}.{built.FileMinorPart}\n", version.Ok);
        Assert.NotEqual(0, failed.Code);
        Assert.Equal("", failed.Out);
        Assert.Matches(@"^LMX_[A-Z_]+ \([26]\): [^\n]+\n$", failed.Error);
    }

    [Fact]
    public async Task The_demo_serves_until_one_is_refused()
    {
        string[] variables = [$"SEATWARDEN_DIST={Proc.Dist}", $"SEATWARDEN_SOLVER={Proc.Solver}"];

        var demo = await Proc.RunAsync(Repository.Root, [.. variables, Repository.PathOf("scripts/demo"), "--once"]).OkAsync();

        Assert.Contains("solver 4: LMX_NOT_ENOUGH_LICENSES (17)", demo);
        Assert.Contains("3 of 3 license(s) used:", demo);
    }

    [Fact]
    public async Task The_demo_of_the_console_sells_activates_and_is_refused()
    {
        string[] line = [$"SEATWARDEN_DIST={Proc.Dist}", Repository.PathOf("scripts/demo"), "--console", "--once"];

        var demo = await Proc.RunAsync(Repository.Root, line).OkAsync();

        Assert.Contains("All 2 of its activations are used", demo);
        Assert.Matches(@"The console is at http://127.0.0.1:\d+/console/ and its token is swk_", demo);
    }
}
