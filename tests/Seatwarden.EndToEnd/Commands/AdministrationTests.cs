using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.EndToEnd;

public class AdministrationTests
{
    [Fact]
    public async Task Reloads_drop_nobody_and_removal_and_shutdown_work_with_every_kind_of_password()
    {
        using var site = await RealSite.StartAsync("MIN_USER_REMOVE_TIME = 0", "solver COUNT=1");
        var holder = await site.HoldAsync("--on-lost", "terminate");
        var waiter = await site.Start(site.Lmxrun(["--queue", "--count", "1", .. RealSite.Job])).Until("position 1");

        site.License("solver COUNT=2 SHARE=VIRTUAL");
        site.Server.Signal("HUP");
        await waiter.Until("HELD");

        site.License("solver COUNT=1 SHARE=VIRTUAL");
        var passwordFile = site.Files.Write("secret", SiteFiles.Password + "\r\n");
        var reloaded = await site.UtilAsync("-restartserver", "-passwordfile", passwordFile);
        var solver = await site.FeatureAsync();

        Assert.StartsWith("Reloaded", reloaded.Ok);
        Assert.Equal(2, solver.Used);
        Assert.Equal(1, solver.Total);
        Assert.Equal("HELD network\n", holder.Output);

        var guessed = await site.UtilAsync("-shutdownserver", "-password", "guess");

        Assert.StartsWith("LMX_ADMIN_DENIED (102)", guessed.Error);

        string[] user = ["-clientusername", Machine.Current.User, "-clienthostname", Machine.Current.Host];
        var removed = await site.RunAsync(
            [$"LMX_ADMIN_PASSWORD={SiteFiles.Password}", Proc.Tool("lmxendutil"), "-removeuser", .. user, "-host", site.Path]);

        Assert.StartsWith("Removed 2", removed.Ok);
        Assert.Equal(ExitCode.NoSeat, (await holder.ExitAsync()).Code);
        await waiter.Until("removed");

        var shutDown = $"{Proc.Tool("lmxendutil")} -shutdownserver -host {site.Path}";
        var terminal = await site.Start("TERM=dumb", "script", "-qec", shutDown, "/dev/null").Until("Password for");
        terminal.Type(SiteFiles.Password + "\r");

        Assert.DoesNotContain("Sesame", (await terminal.ExitAsync()).Ok);
        Assert.Equal(0, (await site.Server.ExitAsync()).Code);
        Assert.All(["REMOTE_RESTART", "REMOVE_USER", "REMOTE_SHUTDOWN", "Stopped."], word => Assert.Contains(word, site.Log));
    }

    [Fact]
    public async Task Background_returns_once_ready_or_fails_with_the_cause()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var first = await site.RunAsync(Proc.Tool("lmx-serv"), "–b", "–config", site.ConfigFile);
        var id = int.Parse(Regex.Match(first.Ok, @"pid (\d+)").Groups[1].Value);
        try
        {
            Assert.Equal(ReturnCode.Success, await site.Client().CodeAsync());

            var second = await site.RunAsync(Proc.Tool("lmx-serv"), "-background", "-c", site.ConfigFile);

            Assert.Equal(1, second.Code);
            Assert.StartsWith(
                $"LMX_NO_NETWORK (3): Cannot listen on TCP port {site.Port}", second.Error, StringComparison.Ordinal);
        }
        finally
        {
            Proc.Signal(id, "KILL");
        }
    }

    [Theory]
    [InlineData("ada@example.org", "\nUser=ada@example.org\n")]
    [InlineData(@"CORP\50% ada", "\nUser=CORP\\50%% ada\n")]
    [InlineData("ada\nExecStartPre=id", "cannot name a user")]
    [InlineData(@"ada\", "cannot name a user")]
    public async Task A_service_runs_as_an_account_from_a_directory_whose_name_stays_a_name(string account, string outcome)
    {
        using var files = new Scratch();

        var run = await Proc.RunAsync(
            files.Root, Proc.Tool("lmx-serv"), "-install_service", "-unit_dir", ".", "-service_user", account);

        Assert.Contains(outcome, run.Code == 0 ? files.Read("lmx-serv.service") : run.Error);
    }

    [Fact]
    public async Task The_systemd_unit_verifies_and_its_server_reports_that_it_is_ready()
    {
        using var site = new RealSite("", "solver COUNT=1");
        string[] service = [Proc.Tool("lmx-serv"), "-service_name", "acme-lic", "-unit_dir", "units"];
        var oddPath = "my \"50%\" $dir/lmx-serv.cfg";

        await site.RunAsync([.. service, "-install_service", "-service_user", "daemon", "-c", oddPath]).OkAsync();

        var unit = site.Files.Read("units/acme-lic.service");
        Assert.Contains($"\"-config\" \"{site.Files.Root}/my \\\"50%%\\\" $$dir/lmx-serv.cfg\"\n", unit);
        Assert.Equal(new Ran(0, "", ""), await site.RunAsync("systemd-analyze", "verify", "units/acme-lic.service"));

        await site.RunAsync([.. service, "-u"]).OkAsync();

        Assert.Empty(Directory.GetFiles(site.Files["units"]));

        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        systemd.Bind(new UnixDomainSocketEndPoint(site.Files["notify"]));
        site.Wrapper = [$"NOTIFY_SOCKET={site.Files["notify"]}"];
        await site.StartAsync();
        var note = new byte[64];
        var length = await systemd.ReceiveAsync(note).WaitAsync(Wait.Deadline);

        Assert.Equal("READY=1", Encoding.ASCII.GetString(note, 0, length));
    }
}
