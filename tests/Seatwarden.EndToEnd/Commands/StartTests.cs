using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace Seatwarden.EndToEnd;

public class StartTests
{
    private const string Slip = "DENY_USER_ALL = eve@ws1";

    [Fact]
    public async Task Background_and_check_show_the_warnings()
    {
        using var site = new RealSite(Slip, "solver COUNT=1");
        var check = await site.RunServerAsync("-check");
        var start = await site.RunServerAsync("-b");
        Proc.Signal(int.Parse(Regex.Match(start.Ok, @"pid (\d+)").Groups[1].Value), "KILL");

        Assert.Contains("See the 1 warning(s).", check.Ok);
        Assert.All([check, start], run => Assert.Matches("(?m)^Warning: .*cfg:1: .*Write: DENY_USER_ALL = eve$", run.Error));
    }

    [Theory]
    [InlineData("server.log", "the log")]
    [InlineData("state/journal.db", "its state")]
    [InlineData("usage/acme.db-wal", "USAGE_DATABASE")]
    public async Task Check_tries_the_permissions_and_leaves_nothing_behind(string rootsFile, string purpose)
    {
        Needs.Root();
        using var site = new RealSite("USAGE_DATABASE = usage/{vendor}.db", "solver COUNT=1");
        site.Files.Write(rootsFile, "");
        await site.RunAsync("chown", "-R", "nobody", ".").OkAsync();
        string[] check = [.. AsNobody, Proc.Tool("lmx-serv"), "-config", site.ConfigFile, "-check"];
        var before = Directory.GetFileSystemEntries(site.Files.Root, "*", SearchOption.AllDirectories);

        Assert.Contains("enough for nobody", (await site.RunAsync(check)).Ok);
        await site.RunAsync("chown", "root", rootsFile).OkAsync();
        var refused = await site.RunAsync(check);

        Assert.Equal(1, refused.Code);
        Assert.Matches($"could not write {purpose}.*the user nobody cannot write {site.Files[rootsFile]}", refused.Error);
        Assert.Equal(before, Directory.GetFileSystemEntries(site.Files.Root, "*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task Check_passes_beside_a_running_server_and_fails_on_an_address_of_another_machine()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");

        Assert.Equal(0, (await site.RunServerAsync("-check")).Code);
        site.Configure("WEB_LISTEN = 192.0.2.1:6280");
        Assert.Contains("could not listen on WEB_LISTEN, 192.0.2.1:6280", (await site.RunServerAsync("-check")).Error);
    }

    [Theory]
    [InlineData("port taken", "could not listen on its license port")]
    [InlineData("state gone", "grant nothing new. Its state is missing")]
    [InlineData("license ended", "grant nothing new. All of its licenses have ended")]
    public async Task Check_fails_where_the_server_would_not_start_or_not_serve(string situation, string words)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        await site.StopAsync("TERM");
        using var other = new TcpListener(IPAddress.Parse(site.Host), site.Port);
        Action arrange = situation switch
        {
            "port taken" => other.Start,
            "state gone" => () => site.Files.Remove("state"),
            _ => () => site.License("solver COUNT=1 END=2020-01-01 SHARE=VIRTUAL"),
        };
        arrange();

        var check = await site.RunServerAsync("-check");

        Assert.Equal(1, check.Code);
        Assert.Contains(words, check.Out + check.Error);
    }

    [Fact]
    public async Task Check_tells_of_a_usage_database_that_is_not_ours()
    {
        using var site = new RealSite("USAGE_DATABASE = old.db", "solver COUNT=1");
        await site.RunAsync("sqlite3", "old.db", "CREATE TABLE usage (id)").OkAsync();

        Assert.Matches("Warning: No usage can be recorded.*not a Seatwarden", (await site.RunServerAsync("-check")).Error);
    }

    [Fact]
    public async Task A_hang_up_reloads_under_nohup()
    {
        using var site = new RealSite("", "solver COUNT=1") { Wrapper = ["nohup"] };
        await site.StartAsync();
        site.Server.Signal("HUP");

        await site.UntilLogged("Reloaded the configuration");
    }

    [Theory]
    [InlineData("-logfile /dev/stdout | cat > server.log")]
    [InlineData("-logfile /dev/stderr > server.log 2>&1")]
    [InlineData(">> server.log")]
    [InlineData("> server.log 2>&1")]
    public async Task The_log_has_each_line_once_wherever_it_is_sent(string redirection)
    {
        using var site = new RealSite("", "solver COUNT=1");
        var server = site.Start("sh", "-c", $"{Proc.Tool("lmx-serv")} -config {site.ConfigFile} {redirection}");
        await site.UntilLogged("Ready to serve...");
        await (await site.Client().CheckoutAsync("solver")).DisposeAsync();
        await site.AdministerAsync(Protocol.Messages.AdminAction.Shutdown);
        await server.ExitAsync();

        string[] events = ["License server has pid", "CHECKOUT solver", "CHECKIN solver", "Stopped."];
        Assert.All(events, words => Assert.Single(Regex.Matches(site.Log, words)));
    }

    private static string[] AsNobody => ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"];
}
