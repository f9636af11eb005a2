using System.Net;
using System.Net.Sockets;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public sealed class RedialTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public async Task A_handshake_is_used_again_only_if_no_byte_has_answered_it(int bytesAnswered)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var path = $"{((IPEndPoint)listener.LocalEndpoint).Port}@{IPAddress.Loopback}";
        var failure = site.Client(site.Options() with { LicensePath = path }).CheckoutAsync("solver").FailureAsync();

        var first = await HearOpeningAndCloseAsync(listener, bytesAnswered);
        var second = await HearOpeningAndCloseAsync(listener, bytesAnswered);
        await HearOpeningAndCloseAsync(listener, bytesAnswered);

        Assert.Equal(bytesAnswered == 0, first.SequenceEqual(second));
        Assert.Equal(ReturnCode.NetworkError, await failure);
    }

    private static async Task<byte[]> HearOpeningAndCloseAsync(TcpListener listener, int bytesAnswered)
    {
        using var stream = new NetworkStream(await listener.AcceptSocketAsync().WaitAsync(Wait.Deadline), ownsSocket: true);
        var header = new byte[5];
        stream.ReadExactly(header);
        var record = new byte[(header[3] << 8) + header[4]];
        stream.ReadExactly(record);
        stream.Write(header, 0, bytesAnswered);
        return record;
    }
}
