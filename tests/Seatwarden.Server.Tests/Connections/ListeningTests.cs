using System.Net;
using System.Net.Sockets;
using System.Text;
using Seatwarden.Licensing;

namespace Seatwarden.Server.Tests;

public class ListeningTests
{
    [Fact]
    public async Task A_server_listens_on_each_of_its_bind_addresses_and_no_other()
    {
        await using var site = new TestSite("", "solver COUNT=3");
        var second = Loopback.NewAddress();
        site.Files.Write("lmx-serv.cfg", site.Files.Read("lmx-serv.cfg").Replace(site.Host, $"{site.Host}, {second}"));
        await site.StartAsync();

        var atFirst = await CheckoutAtAsync(site.Host);
        var atSecond = await CheckoutAtAsync(second);
        var elsewhere = await CheckoutAtAsync(Loopback.NewAddress());

        Assert.Equal(ReturnCode.Success, atFirst);
        Assert.Equal(ReturnCode.Success, atSecond);
        Assert.Equal(ReturnCode.NoNetworkHost, elsewhere);

        Task<ReturnCode> CheckoutAtAsync(string host) =>
            site.Client(site.Options() with { LicensePath = $"{site.Port}@{host}" }).CodeAsync();
    }

    [Theory]
    [InlineData("ON", true)]
    [InlineData("OFF", false)]
    public async Task Discovery_can_be_switched_off(string value, bool opensItsPort)
    {
        await using var site = await TestSite.StartAsync($"DISCOVERY = {value}", "solver COUNT=1");

        await site.UntilLogged("Ready to serve...");

        Assert.Equal(opensItsPort, site.Log.Contains("UDP"));
    }

    [Fact]
    public async Task Only_health_checks_are_answered_without_a_known_host_name()
    {
        await using var site = await TestSite.StartAsync("WEB_LISTEN = 0\nWEB_VIEW = LOGIN", "solver COUNT=1");
        (string Request, int Status)[] expected =
        [
            ("OPTIONS / HTTP/1.0", 200),
            ("GET /healthz HTTP/1.0", 200),
            ("HEAD /readyz HTTP/1.0", 200),
            ("OPTIONS /readyz HTTP/1.0", 200),
            ("GET /readyz?member HTTP/1.1\r\nHost: balancer.example", 200),
            ("GET / HTTP/1.1\r\nHost: balancer.example", 421),
            ("GET /metrics HTTP/1.0", 421),
        ];

        var answered = await Task.WhenAll(expected.Select(async one => (one.Request, await StatusOfAsync(site, one.Request))));

        Assert.Equal(expected, answered);
    }

    /// <summary>Sends just these lines to the dashboard. An HttpClient would add a Host header.</summary>
    internal static async Task<int> StatusOfAsync(TestSite site, string request)
    {
        var url = new Uri(await site.DashboardAsync());
        using var line = new TcpClient();
        await line.ConnectAsync(IPAddress.Loopback, url.Port);
        await line.GetStream().WriteAsync(Encoding.ASCII.GetBytes($"{request}\r\n\r\n"));
        using var answer = new StreamReader(line.GetStream());
        return int.Parse((await answer.ReadLineAsync()).Split(' ')[1]);
    }
}
