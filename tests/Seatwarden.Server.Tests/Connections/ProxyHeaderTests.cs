using System.Net;
using System.Net.Sockets;
using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Tests;

public class ProxyHeaderTests
{
    private const string Signature = "0D0A0D0A000D0A515549540A";
    private const string Version1 = "PROXY TCP4 192.0.2.7 192.0.2.1 50000 6200\r\n";
    private const string Version2 = Signature + "2111000C" + "C0000207" + "C0000201" + "C3501838";
    private const string IPv6 = "20010DB8000000000000000000000007";
    private const string Trust = "TRUSTED_PROXY = 127.0.0.0/8";
    private const byte StartOfTls = 22;

    [Theory]
    [InlineData(Version1, "192.0.2.7")]
    [InlineData("PROXY TCP6 2001:db8::7 2001:db8::1 50000 6200\r\n", "2001:db8::7")]
    [InlineData("PROXY UNKNOWN\r\n", null)]
    [InlineData(Version2, "192.0.2.7")]
    [InlineData(Signature + "21110010" + "C0000207" + "C0000201" + "C3501838" + "04000100", "192.0.2.7")]
    [InlineData(Signature + "21210024" + IPv6 + IPv6 + "C3501838", "2001:db8::7")]
    [InlineData(Signature + "20000000", null)]
    [InlineData("", null)]
    public async Task A_header_that_comes_byte_by_byte_is_read_to_its_end_and_no_further(string header, string? client)
    {
        using var pair = await SocketPair.OpenAsync();
        var reading = ProxyHeader.ReadAsync(pair.Server, default);

        foreach (var one in BytesOf(header))
        {
            pair.Balancer.Send([one]);
            await Wait.Until(() => pair.Server.Available == 0);
        }

        pair.Balancer.Send([StartOfTls]);
        var address = await reading.WaitAsync(Wait.Deadline);
        var next = new byte[1];
        await pair.Server.ReceiveAsync(next).WaitAsync(Wait.Deadline);

        Assert.Equal(client, address?.ToString());
        Assert.Equal(StartOfTls, next[0]);
    }

    [Theory]
    [InlineData("PROXY TCP4 nobody 192.0.2.1 50000 6200\r\n")]
    [InlineData("PROXY TCP4 192.0.2.7\r\n")]
    [InlineData("POST / HTTP/1.0\r\n")]
    [InlineData(Signature + "21110004" + "C0000207")]
    [InlineData(Signature + "31110000")]
    [InlineData("0D0A0D0A000D0A515549540B" + "20000000")]
    public async Task A_malformed_header_is_refused(string header)
    {
        using var pair = await SocketPair.OpenAsync();

        pair.Balancer.Send(BytesOf(header));
        var reading = ProxyHeader.ReadAsync(pair.Server, default);

        await Assert.ThrowsAsync<InvalidDataException>(() => reading.WaitAsync(Wait.Deadline));
    }

    [Theory]
    [InlineData(Version1)]
    [InlineData(Version2)]
    public async Task Rules_and_the_log_see_the_address_that_a_trusted_balancer_names(string header)
    {
        await using var site = await TestSite.StartAsync($"{Trust}\nDENY_IPADDR_solver = 192.0.2.7", "solver COUNT=2");
        using var balancer = new Relay(site.Address) { Header = BytesOf(header) };

        var throughBalancer = await site.Client(site.Options() with { LicensePath = balancer.Path }).CodeAsync();
        var withoutHeader = await site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.NetworkDeny, throughBalancer);
        Assert.Equal(ReturnCode.Success, withoutHeader);
        await site.UntilLogged("192.0.2.7");
    }

    [Theory]
    [InlineData(Version1)]
    [InlineData(Version2)]
    public async Task A_header_from_another_address_is_turned_away_until_a_reload_trusts_it(string header)
    {
        await using var site = await TestSite.StartAsync("TRUSTED_PROXY = 192.0.2.1", "solver COUNT=1");
        using var balancer = new Relay(site.Address) { Header = BytesOf(header) };
        var client = site.Client(site.Options() with { LicensePath = balancer.Path });

        var untrusted = await client.CodeAsync();
        await site.UntilLogged("sent a PROXY header, and was turned away");
        site.Configure(Trust);
        await site.ReloadAsync();
        var trusted = await client.CodeAsync();

        Assert.Equal(ReturnCode.NetworkError, untrusted);
        Assert.Equal(ReturnCode.Success, trusted);
    }

    [Theory]
    [InlineData("PROXY nonsense\r\n")]
    [InlineData("PROXY TCP4 192.0.2.7 and no end of the line")]
    public async Task A_malformed_header_ends_only_its_own_connection(string header)
    {
        await using var site = await TestSite.StartAsync(Trust, "solver COUNT=2");
        using var balancer = new Relay(site.Address) { Header = BytesOf(header) };

        var malformed = await site.Client(site.Options() with { LicensePath = balancer.Path }).CodeAsync();
        var direct = await site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.NetworkError, malformed);
        Assert.Equal(ReturnCode.Success, direct);
    }

    private static byte[] BytesOf(string header) =>
        header.StartsWith('P') ? Encoding.ASCII.GetBytes(header) : Convert.FromHexString(header);

    private sealed record SocketPair(Socket Balancer, Socket Server) : IDisposable
    {
        public static async Task<SocketPair> OpenAsync()
        {
            using var listener = new TcpListener(IPAddress.Loopback, 0);
            listener.Start();
            var balancer = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            await balancer.ConnectAsync(listener.LocalEndpoint);
            return new(balancer, await listener.AcceptSocketAsync());
        }

        public void Dispose()
        {
            Balancer.Dispose();
            Server.Dispose();
        }
    }
}
