using System.Collections.Concurrent;
using Seatwarden.Client.Testing;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public sealed class TestingPackageTests : IDisposable
{
    private readonly TestLicensing _licensing = new("ACME");
    private readonly ConcurrentQueue<SeatEventKind> _events = [];

    [Fact]
    public async Task A_cut_connection_costs_the_seat_only_once_the_lease_is_over()
    {
        await using var server = await _licensing.StartServerAsync("FEATURE solver { COUNT = 1 }");
        await using var client = Listening(server.Options);
        var seat = await client.CheckoutAsync("solver");

        server.CutLine();
        await Until(SeatEventKind.Reconnecting);
        Assert.True(seat.IsHeld);

        _licensing.Clock.Advance(TimeSpan.FromMinutes(3));
        await Until(SeatEventKind.Lost);

        server.RestoreLine();
        await Until(SeatEventKind.Restored);
        Assert.True(seat.IsHeld);
    }

    [Fact]
    public async Task A_seat_can_be_taken_from_the_application_and_by_a_colleague()
    {
        await using var server = await _licensing.StartServerAsync("FEATURE solver { COUNT = 1 }");
        await using var client = Listening(server.Options);
        await client.CheckoutAsync("solver");

        await server.RemoveApplicationAsync();
        await Until(SeatEventKind.Removed);
        var taken = await server.TakeSeatAsync("solver");

        Assert.Equal(ReturnCode.NotEnoughLicenses, await client.CodeAsync());

        await taken.DisposeAsync();
        Assert.Equal(ReturnCode.Success, await client.CodeAsync());
    }

    [Fact]
    public async Task A_new_date_ends_local_and_network_licenses()
    {
        await using var server = await _licensing.StartServerAsync("FEATURE solver { COUNT = 1 END = 2099-12-31 }");
        await using var network = Listening(server.Options);
        await using var local = new LicenseClient(_licensing.WithLicense("FEATURE solver { END = 2099-12-31 }"));
        await network.CheckoutAsync("solver");
        Assert.Equal(ReturnCode.Success, await local.CodeAsync());

        _licensing.Clock.SetDate(new(2100, 1, 1, 12, 0, 0, TimeSpan.Zero));

        await Until(SeatEventKind.Expired);
        Assert.Equal(ReturnCode.TooLateDate, await local.CodeAsync());
    }

    [Fact]
    public async Task Rules_apply_and_a_mistake_in_them_is_named()
    {
        const string Template = "FEATURE solver { COUNT = 1 }";
        await using var server = await _licensing.StartServerAsync(Template, "DENY_IPADDR_ALL = *.*.*.*");
        await using var client = new LicenseClient(server.Options);

        var answer = await client.CodeAsync();
        var mistake = await _licensing.StartServerAsync(Template, "CLIENT_TIMEOUT = x").ErrorAsync();

        Assert.Equal(ReturnCode.NetworkDeny, answer);
        Assert.Contains("lmx-serv.cfg:1", mistake.Message);
    }

    public void Dispose() => _licensing.Dispose();

    private LicenseClient Listening(LicenseClientOptions options)
    {
        var client = new LicenseClient(options);
        client.SeatChanged += (_, change) => _events.Enqueue(change.Kind);
        return client;
    }

    private Task Until(SeatEventKind kind) => Wait.Until(() => _events.Contains(kind), () => string.Join(' ', _events));
}
