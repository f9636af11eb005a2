namespace Seatwarden.FaultRuns;

[Collection<Alone>]
public class SearchPathCommandTests
{
    [Fact]
    public async Task A_reload_reaches_every_live_server_of_a_path_and_a_shutdown_none()
    {
        using var first = await RealSite.StartAsync("", "viewer COUNT=1");
        using var second = await RealSite.StartAsync("", "solver COUNT=1");
        var dead = Loopback.DeadServer();
        string[] util = [Proc.Tool("lmxendutil"), "-password", SiteFiles.Password, "-host", $"{dead};{first.Path};{second.Path}"];
        first.License("viewer COUNT=2 SHARE=VIRTUAL");
        second.License("solver COUNT=3 SHARE=VIRTUAL");

        var shutdown = await first.RunAsync([.. util, "-shutdownserver"]);
        var reload = await first.RunAsync([.. util, "-restartserver"]);
        var status = await first.RunAsync([.. util, "-licstat", "-network"]).OkAsync();

        Assert.Contains("Name one with -host", shutdown.Error);
        Assert.Equal(1, reload.Code);
        Assert.Contains(dead, reload.Error);
        Assert.Contains($"{first.Path}: ", reload.Out);
        Assert.Contains($"{second.Path}: ", reload.Out);
        Assert.Contains("0 of 2 license(s) used", status);
        Assert.Contains("0 of 3 license(s) used", status);
    }

    [Fact]
    public async Task A_silent_entry_does_not_cost_the_connection_to_a_live_server()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        using var silent = new FaultProxy(site.Address) { IsBlackHole = true };

        // A server closes a connection that has asked for nothing after 10 s.
        var status = await site.RunAsync(
            "LMX_CONNECTION_TIMEOUT=12", Proc.Tool("lmxendutil"), "-licstat", "-network", "-host", $"{silent.Path};{site.Path}");

        Assert.Contains("0 of 1 license(s) used", status.Ok);
    }
}
