using Seatwarden.Protocol.Tls;

namespace Seatwarden.EndToEnd;

/// <summary>Containers and batch jobs, which lack what a desktop has.</summary>
public class BareLinuxTests
{
    [Fact]
    public async Task Without_OpenSSL_everything_works_but_HTTPS_which_says_so()
    {
        Needs.Root();
        using var site = new RealSite("WEB_LISTEN = 127.0.0.1:0\nUSAGE_DATABASE = usage.db", "solver COUNT=2 BORROW=5");
        const string HideOpenSsl =
            "for file in /usr/lib/*/libssl.so.* /usr/lib/*/libcrypto.so.*; do mount --bind /dev/null $file; done; exec \"$@\"";
        string[] bare = ["unshare", "--mount", "sh", "-ec", HideOpenSsl, "sh"];
        string[] util = [.. bare, Proc.Tool("lmxendutil")];
        var source = Repository.PathOf("samples/c/solver.c");
        var library = Proc.Tool("libseatwarden.so");
        await site.RunAsync("cc", source, "-I", Proc.Dist, library, $"-Wl,-rpath,{Proc.Dist}", "-o", "solver").OkAsync();
        site.Wrapper = bare;
        await site.StartAsync();

        // After so many handshakes the server looks for OpenSSL, to sign the next ones with.
        await Parallel.ForAsync(0, SystemSigner.HandshakesWorthLoading + 10, async (_, _) => await site.StatusAsync());
        var solved = await site.RunAsync([.. bare, "./solver", "acme.pub"]);
        var borrowed = await site.RunAsync(["LMX_BORROW=1", .. bare, .. site.Lmxrun(RealSite.Job)]);
        var reloaded = await site.RunAsync([.. util, "-restartserver", "-host", site.Path, "-password", SiteFiles.Password]);
        Assert.StartsWith("Solving", solved.Ok);
        Assert.Equal("HELD borrow\n", borrowed.Ok);
        Assert.Contains("Reloaded", reloaded.Ok);

        var dashboard = site.Server.Output.Split("Dashboard: ")[1].Split('\n')[0];
        var metrics = await site.RunAsync("curl", "-sf", $"{dashboard}metrics");
        Assert.Contains("seatwarden_", metrics.Ok);

        var origin = $"Origin: {dashboard.TrimEnd('/')}";
        var login = $"{{\"password\":\"{SiteFiles.Password}\"}}";
        await site.RunAsync("curl", "-sf", "-H", origin, "--json", login, $"{dashboard}api/v1/login").OkAsync();

        await site.StopAsync("TERM");
        var usage = await site.RunAsync([.. util, "-readusagedb", "usage.db"]);
        Assert.Contains("CHECKOUT", usage.Ok, StringComparison.OrdinalIgnoreCase);

        var activation = await site.RunAsync(
            [.. util, "-activate", "-url", $"https://{site.Host}:1/", "-orderid", "A", "-output", "a.lic"]);
        Assert.Contains("HTTPS needs OpenSSL", activation.Error);

        File.AppendAllText(site.ConfigFile, "\nWEB_CERTIFICATE = acme.pub\n");
        var check = await site.RunAsync([.. bare, Proc.Tool("lmx-serv"), "-c", site.ConfigFile, "-check"]);
        Assert.Contains("HTTPS needs OpenSSL", check.Error);
    }

    [Fact]
    public async Task A_user_without_a_home_or_a_name_serves_and_borrows()
    {
        Needs.Root();
        using var site = new RealSite("", "solver COUNT=2 BORROW=5");
        var config = File.ReadAllLines(site.ConfigFile);
        File.WriteAllLines(site.ConfigFile, config.Where(line => !line.StartsWith("STATE_DIR", StringComparison.Ordinal)));
        Directory.CreateDirectory(site.Files["var-tmp"]);
        await site.RunAsync("cp", Proc.Tool("lmx-serv"), Proc.Tool("lmxrun"), Proc.Tool("libe_sqlite3.so"), ".").OkAsync();
        await site.RunAsync("chmod", "-R", "a+rwX", ".").OkAsync();
        const string Become = "mount --bind var-tmp /var/tmp; "
            + "exec setpriv --reuid 77777 --regid 77777 --clear-groups env -i LMX_LICENSE_PATH=$LMX_LICENSE_PATH \"$@\"";
        string[] nobody = ["unshare", "--mount", "sh", "-ec", Become, "sh"];
        var run = site.Lmxrun(RealSite.Job)[1..];
        var server = await site.Start([.. nobody, "./lmx-serv", "-c", site.ConfigFile]).Until("Ready to serve...");

        var served = await site.RunAsync([.. nobody, "./lmxrun", .. run]);
        await site.RunAsync([.. nobody, "LMX_BORROW=1", "./lmxrun", .. run]).OkAsync();
        server.Kill();
        var offline = await site.RunAsync([.. nobody, "HOME=/", "./lmxrun", .. run]);

        Assert.Equal("HELD network\n", served.Ok);
        Assert.Equal("HELD borrow\n", offline.Ok);
        Assert.Contains("uid77777", server.Output);
        Assert.True(File.Exists(site.Files[$"var-tmp/seatwarden-77777/.local/state/seatwarden/{site.Port}/journal.db"]));
    }

    [Theory]
    [InlineData("ulimit -v 400000")]
    [InlineData("ulimit -v 2000000; ulimit -s 1048576")]
    public async Task Lmxrun_runs_under_a_limit_on_address_space(string limits)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");

        var run = await site.RunAsync(["sh", "-c", $"{limits}; exec \"$@\"", "sh", .. site.Lmxrun(RealSite.Job)]);

        Assert.Equal("HELD network\n", run.Ok);
    }

    [Theory]
    [InlineData("-Sn")]
    [InlineData("-n")]
    public async Task The_server_serves_more_license_files_than_its_limit_on_open_files(string limit)
    {
        using var site = new RealSite("", "solver COUNT=1");
        for (var number = 0; number < 300; number++)
        {
            site.Files.Write($"f{number}.lic", TestVendor.Acme.Issue($"f{number} COUNT=1 SHARE=VIRTUAL"));
        }

        site.Wrapper = ["sh", "-c", $"ulimit {limit} 256; exec \"$@\"", "sh"];
        await site.StartAsync();

        Assert.Equal(301, (await site.StatusAsync()).Features.Length);
    }
}
