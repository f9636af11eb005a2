using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Seatwarden.Admin.Status;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

/// <summary>The status of thousands of holders has megabytes, which take a while on a VPN.</summary>
public sealed class SlowLinkTests
{
    private readonly FakeTimeProvider _clock = new(new(2030, 3, 15, 12, 0, 0, TimeSpan.Zero));

    [Fact]
    public async Task The_server_gives_a_reader_of_the_status_longer_than_a_connection_that_has_not_sent_Hello()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        await using var server = await LicenseServer.StartAsync(site.StartOptions with { Time = _clock }, TestSite.Modules);
        using var reader = await RequestConnection.OpenAsync(site.Address, vendor: null, Wait.Deadline, default);
        await AskStatusAsync(reader);

        _clock.Advance(TimeSpan.FromMinutes(1));
        var status = await AskStatusAsync(reader);

        Assert.True(status.Serving);
    }

    [Fact]
    public async Task The_timeout_does_not_cut_off_a_status_that_keeps_coming()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var json = JsonSerializer.SerializeToUtf8Bytes(await site.StatusAsync(), StatusJson.Default.ServerStatus);
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var address = new ServerAddress($"{IPAddress.Loopback}", ((IPEndPoint)listener.LocalEndpoint).Port);

        var reading = ServerQuery.ReadAsync([address], vendor: null, Wait.Deadline, _clock);
        using var socket = await listener.AcceptSocketAsync();
        await using var stream = await ShakeHandsAsync(socket, site);
        await stream.WriteAsync(MessageCodec.Encode(new Message.Role([], Standing.Serving, "")));
        await SendMoreThanBuffersHoldAsync(stream);
        _clock.Advance(Wait.Deadline * 2);
        await stream.WriteAsync(MessageCodec.Encode(new Message.StatusPart(json)));
        await stream.WriteAsync(MessageCodec.Encode(new Message.Done()));

        var features = (await reading)[0].Server.Features;
        Assert.Equal("solver", Assert.Single(features).Name);
    }

    private static async Task<ServerStatus> AskStatusAsync(RequestConnection reader)
    {
        var first = await reader.AskAsync(new Message.GetStatus(), default);
        return await JsonParts.ReadAsync(reader, first, StatusJson.Default.ServerStatus, default);
    }

    private static async Task<TlsStream> ShakeHandsAsync(Socket socket, TestSite site)
    {
        var credential = ServerCredential.Load(site.Files["acme.credential"]);
        var stream = new TlsStream(socket, TlsEngine.Accept(new ServerHandshake(_ => new(credential))));
        await stream.ShakeHandsAsync(default);
        return stream;
    }

    /// <summary>These writes can end only once the reader has begun to read, which the test needs to know.</summary>
    private static async Task SendMoreThanBuffersHoldAsync(TlsStream stream)
    {
        var megabyte = MessageCodec.Encode(new Message.StatusPart(Enumerable.Repeat((byte)' ', 1 << 20).ToArray()));
        for (var sent = 0; sent < 16; sent++)
        {
            await stream.WriteAsync(megabyte);
        }
    }
}
