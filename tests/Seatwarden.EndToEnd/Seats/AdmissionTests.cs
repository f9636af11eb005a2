using System.Net.Sockets;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;

namespace Seatwarden.EndToEnd;

[Collection<Alone>]
public class AdmissionTests
{
    private const int Files = 400;

    [Theory]
    [InlineData("silent")]
    [InlineData("half a handshake")]
    [InlineData("greeted")]
    [InlineData("holding")]
    public async Task At_the_limit_a_holder_resumes_a_newcomer_is_served_and_the_administrator_gets_in(string hog)
    {
        using var site = new RealSite("", "solver COUNT=UNLIMITED");
        site.Wrapper = ["sh", "-c", $"ulimit -n {Files}; exec \"$@\"", "sh"];
        await site.StartAsync();
        var proxy = site.Own(new FaultProxy(site.Address));
        var holder = await site.Start([$"LMX_LICENSE_PATH={proxy.Path}", .. site.Lmxrun(RealSite.Job)]).Until("HELD");

        for (var leaked = 0; leaked < Files; leaked++)
        {
            site.Own(await LeakAsync(site, hog));
        }

        proxy.CutNow();
        await holder.Until("restored");
        Assert.Equal("HELD network\n", (await site.RunAsync(["LMX_CONNECTION_TIMEOUT=5", .. site.Lmxrun(RealSite.Job)])).Ok);
        Assert.StartsWith("Reloaded", await site.AdministerAsync(AdminAction.Reload));
        await site.UntilLogged("WARNING: The license port is at its limit of 199 connections. 127.0.0.1 has the most");
    }

    [Fact]
    public async Task Idle_connections_to_the_dashboard_keep_nobody_out()
    {
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0", "solver COUNT=1");
        var url = new Uri(await site.DashboardAsync());
        var idle = Enumerable.Range(0, Listener.WebVisitors + 50).Select(_ => new TcpClient(url.Host, url.Port)).ToList();
        await site.UntilLogged("WEB_LISTEN is at its limit of");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });

        Assert.Contains("solver", await http.GetStringAsync(new Uri(url, "api/v1/status")));

        foreach (var connection in idle)
        {
            connection.Dispose();
        }
    }

    private static async Task<IDisposable> LeakAsync(RealSite site, string kind)
    {
        if (kind is "silent" or "half a handshake")
        {
            var socket = await Dialer.ConnectAsync(site.Address, default);
            socket.Send(kind == "silent" ? [] : new byte[] { 0x16, 3, 1 });
            return socket;
        }

        var connection = await site.GreetAsync();
        if (kind == "holding")
        {
            var checkout = new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = 1 };
            await connection.AskAsync(checkout, default);
        }

        return connection;
    }
}
