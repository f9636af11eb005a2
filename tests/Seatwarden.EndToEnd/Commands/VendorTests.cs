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
        site.Files.Write("t", $"FEATURE solver {{ COUNT = 2 SHARE = VIRTUAL\n{hostids}{hostids.Replace("CLIENT_HOSTID", "SERVER_HOSTID")}}}\nFEATURE bare {{ }}");
        _ = (await Vendor("init", "Bolt", "--dir", "keys")).Ok;
        var issued = await Vendor("issue", "t", "--key", "keys/bolt.key", "--out", "kit/bolt.lic");
        _ = (await Vendor("server-kit", "--key", "keys/bolt.key", "--out", "kit", "--server", Proc.Tool("lmx-serv"))).Ok;

        Assert.Equal(site.Files.Read("keys/bolt.pub"), site.Files.Read("kit/bolt.pub"));
        _ = (await site.RunAsync(site.Files["kit/lmxendutil"], "-version")).Ok;
        _ = (await site.RunAsync(site.Files["kit/lmxrun"], "--version")).Ok;
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(site.Files["keys/bolt.key"]));
        Assert.Contains("ENCRYPTED PRIVATE KEY", site.Files.Read("keys/bolt.key"));
        Assert.Matches("^Warning: t:\\d+: bare will not run in a virtual machine[^\n]*\n$", issued.Error);
        var inspected = JsonDocument.Parse((await Vendor("inspect", "kit/bolt.lic", "--vendor-key", "keys/bolt.pub", "--json")).Ok).RootElement.GetProperty("features")[0];
        Assert.Equal(("valid", "2"), (inspected.GetProperty("signature").GetString(), inspected.GetProperty("terms").GetProperty("COUNT").GetString()));
        Assert.Equal(1, (await Vendor("inspect", "kit/bolt.lic", "--vendor-key", "acme.pub")).Code);
        Assert.Contains("never overwritten", (await Vendor("init", "BOLT", "--dir", "keys")).Error);
        Assert.Contains("left as it is", (await Vendor("issue", "t", "--key", "keys/bolt.key", "--out", "keys/bolt.key")).Error);

        File.AppendAllText(site.Files["kit/lmx-serv.cfg"], $"TCP_BIND_ADDRESS = {site.Host}");
        await site.Start(site.Files["kit/lmx-serv-bolt"], "-c", "kit/lmx-serv.cfg", "-p", $"{site.Port}").Until("Ready to serve...");
        Assert.StartsWith("Solving with a Network license", (await site.RunAsync(Proc.Solver, "keys/bolt.pub")).Ok);
        Assert.True(File.Exists(site.Files["lmx-serv-bolt.log"]));

        Task<Ran> Vendor(params string[] arguments) => site.RunAsync(["LMX_KEY_PASSPHRASE=sesame", Proc.Tool("lmxvendor"), .. arguments]);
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

        Assert.Contains($"Examples:", (await Proc.RunAsync(files.Root, Proc.Tool(command), "-help")).Ok);
        var built = FileVersionInfo.GetVersionInfo(typeof(VendorTests).Assembly.Location);
        var printed = await Proc.RunAsync(files.Root, Proc.Tool(command), "--version");
        Assert.Equal($"{command} (Seatwarden) {built.FileMajorPart}.{built.FileMinorPart}\n", printed.Ok);
        var failed = await Proc.RunAsync(files.Root, [Proc.Tool(command), .. mistake.Split(' ')]);
        Assert.Equal((true, ""), (failed.Code != 0, failed.Out));
        Assert.Matches(@"^LMX_[A-Z_]+ \([26]\): [^\n]+\n$", failed.Error);
    }

    [Fact]
    public async Task The_demo_serves_until_one_is_refused()
    {
        var demo = (await Proc.RunAsync(Repository.Root, $"SEATWARDEN_DIST={Proc.Dist}", $"SEATWARDEN_SOLVER={Proc.Solver}", Repository.PathOf("scripts/demo"), "--once")).Ok;

        Assert.Contains("solver 4: LMX_NOT_ENOUGH_LICENSES (17)", demo);
        Assert.Contains("3 of 3 license(s) used:", demo);
    }
}
