using System.Collections.Concurrent;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Tests;

public class CheckoutAllTests
{
    private static readonly string[] Licenses = ["solver COUNT=1", "cores COUNT=4"];
    private static readonly FeatureRequest[] Both = [new("solver"), new("cores", 4)];
    private static readonly CheckoutOptions Queueing = new() { Queue = true };

    public static TheoryData<string> BadLists => ["", "solver SOLVER", "solver a/b", string.Join(' ', Enumerable.Range(0, 33))];

    [Fact]
    public async Task The_seats_come_in_the_order_of_the_request_and_go_back_together()
    {
        await using var site = await TestSite.StartAsync("", Licenses);

        var seats = await site.Client().CheckoutAllAsync(Both);

        Assert.Equal([("solver", 1), ("cores", 4)], seats.Select(seat => (seat.Feature.Name, seat.Count)));
        Assert.True(seats.IsHeld);

        await seats.DisposeAsync();

        Assert.False(seats.IsHeld);
        Assert.Equal(0, await UsedAsync(site));
    }

    [Fact]
    public async Task If_one_feature_is_short_none_is_taken()
    {
        await using var site = await TestSite.StartAsync("", Licenses);
        await site.Client("bo").CheckoutAsync("cores");

        var error = await site.Client().CheckoutAllAsync(Both).ErrorAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, error.Code);
        Assert.Contains("cores", error.Message);
        Assert.DoesNotContain("CHECKOUT solver", site.Log);
    }

    [Fact]
    public async Task It_queues_as_one_holds_nothing_and_hears_its_worst_position()
    {
        await using var site = await TestSite.StartAsync("", Licenses);
        var holder = await site.Client("bo").CheckoutAsync("cores", new() { Count = 4 });
        var ahead = site.Client("cy").CheckoutAsync("cores", Queueing);
        await Wait.Until(async () => (await site.FeatureAsync("cores")).Queue.Length == 1);
        ConcurrentQueue<int> positions = [];

        var waiting = site.Client().CheckoutAllAsync(Both, Queueing with { OnQueued = positions.Enqueue });
        await Wait.Until(() => !positions.IsEmpty);
        await holder.DisposeAsync();
        await Wait.Until(() => positions.Count >= 2);

        Assert.Equal([2, 1], positions);
        Assert.Equal(0, (await site.FeatureAsync()).Used);

        await (await ahead).DisposeAsync();

        Assert.True((await waiting.WaitAsync(Wait.Deadline)).IsHeld);
    }

    [Theory]
    [InlineData("restart")]
    [InlineData("dropped connection")]
    public async Task It_keeps_its_place_through_a(string fault)
    {
        await using var site = await TestSite.StartAsync("", Licenses);
        using var proxy = new FaultProxy(site.Address);
        var holder = await site.Client("bo").CheckoutAsync("solver");
        var waiting = site.Client(site.Options() with { LicensePath = proxy.Path }).CheckoutAllAsync(Both, Queueing);
        await site.UntilQueued(1);
        var behind = site.Client("cy").CheckoutAsync("solver", Queueing);
        await site.UntilQueued(2);

        if (fault == "restart")
        {
            await site.StopAsync();
            await site.StartAsync();
        }

        proxy.CutNow();
        await holder.DisposeAsync();

        Assert.True((await waiting.WaitAsync(Wait.Deadline)).IsHeld);
        Assert.False(behind.IsCompleted);
        Assert.Equal(5, await UsedAsync(site));
    }

    [Fact]
    public async Task A_cancelled_request_leaves_every_queue()
    {
        await using var site = await TestSite.StartAsync("", Licenses);
        await site.Client("bo").CheckoutAsync("cores");
        using var cancel = new CancellationTokenSource();

        var waiting = site.Client().CheckoutAllAsync(Both, Queueing with { OnQueued = _ => cancel.Cancel() }, cancel.Token);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting);
        Assert.Equal(0, await WaitingAsync(site));
        Assert.Equal(1, await UsedAsync(site));
    }

    [Fact]
    public async Task A_request_that_times_out_leaves_every_queue()
    {
        await using var site = await TestSite.StartAsync("", Licenses);
        await site.Client("bo").CheckoutAsync("cores");

        var code = await site.Client().CheckoutAllAsync(Both, Queueing with { QueueTimeout = TimeSpan.Zero }).FailureAsync();

        Assert.Equal(ReturnCode.QueueTimeout, code);
        Assert.Equal(0, await WaitingAsync(site));
        Assert.Equal(1, await UsedAsync(site));
    }

    [Fact]
    public async Task A_local_license_and_a_server_each_give_their_feature()
    {
        await using var site = await TestSite.StartAsync("", "cores COUNT=4");
        site.Files.Write("local.license", TestVendor.Acme.Issue("solver"));
        var client = site.Client(site.Options() with { LicensePath = $"{site.Files["local.license"]};{site.Path}" });

        var seats = await client.CheckoutAllAsync(Both);

        Assert.Equal([LicenseSource.Local, LicenseSource.Network], seats.Select(seat => seat.Source));
    }

    [Fact]
    public async Task Across_two_servers_it_holds_nothing_while_it_waits()
    {
        await using var first = await TestSite.StartAsync("", "cores COUNT=4");
        await using var second = await TestSite.StartAsync("", "solver COUNT=1");
        var holder = await second.Client("bo").CheckoutAsync("solver");
        var client = first.Client(first.Options() with { LicensePath = $"{first.Path};{second.Path}" });

        var waiting = client.CheckoutAllAsync([Both[1], Both[0]], Queueing);
        await second.UntilQueued(1);

        Assert.Equal(0, await UsedAsync(first));

        await holder.DisposeAsync();

        Assert.Equal([first.Path, second.Path], (await waiting.WaitAsync(Wait.Deadline)).Select(seat => seat.Place));
    }

    [Fact]
    public async Task A_feature_that_one_server_has_only_in_an_old_version_comes_from_another()
    {
        await using var first = await TestSite.StartAsync("", Licenses);
        await using var second = await TestSite.StartAsync("", "cores COUNT=4 VERSION=2.0");
        var client = first.Client(first.Options() with { LicensePath = $"{first.Path};{second.Path}" });

        var seats = await client.CheckoutAllAsync([Both[0], Both[1] with { Version = "2.0" }]);

        Assert.Equal([first.Path, second.Path], seats.Select(seat => seat.Place));
    }

    [Fact]
    public async Task An_unknown_feature_is_refused_without_a_wait_for_the_others()
    {
        await using var site = await TestSite.StartAsync("", Licenses);
        await site.Client("bo").CheckoutAsync("solver");

        var error = await site.Client().CheckoutAllAsync([Both[0], new("coers")], Queueing).WaitAsync(Wait.Deadline).ErrorAsync();

        Assert.Equal(ReturnCode.FeatureNotFound, error.Code);
        Assert.Contains("coers", error.Message);
    }

    [Fact]
    public async Task Each_feature_earns_its_grace()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10", "cores COUNT=4 GRACE=10");
        await EarnGraceAndStopAsync(site);

        var seats = await site.Client().CheckoutAllAsync(Both, Queueing);

        Assert.Equal([LicenseSource.Grace, LicenseSource.Grace], seats.Select(seat => seat.Source));
    }

    [Fact]
    public async Task A_request_that_fails_for_one_feature_does_not_begin_the_grace_of_another()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 GRACE=10", "cores COUNT=4");
        await EarnGraceAndStopAsync(site);

        await site.Client().CheckoutAllAsync(Both).FailureAsync();
        site.Clocks.Pass(hours: 11);

        Assert.Equal(ReturnCode.Success, await site.Client().CodeAsync());
    }

    [Fact]
    public async Task It_draws_on_the_reservation_of_each_feature()
    {
        await using var site = await TestSite.StartAsync("", Licenses);
        ReservedSeats[] parts = [new(ReservationToken.IdOf("A"), "solver", 1), new(ReservationToken.IdOf("B"), "cores", 4)];
        await site.RequestAsync(new AdminRequest.Reserve("", parts, Minutes: 60));

        var stranger = await site.Client("bo").CheckoutAllAsync(Both).FailureAsync();
        var job = await site.Client("job", "node1", "LMX_RESERVATION=B,A").CheckoutAllAsync(Both);

        Assert.Equal(ReturnCode.NotEnoughLicenses, stranger);
        Assert.True(job.IsHeld);
    }

    [Fact]
    public async Task Idle_seats_are_taken_back_for_it()
    {
        await using var site = await TestSite.StartAsync("IDLE_TIMEOUT_ALL = 0", Licenses);
        Seat[] idle = [await site.Client("bo").CheckoutAsync("solver"), await site.Client("cy").CheckoutAsync("cores")];
        Array.ForEach(idle, seat => seat.SetIdle(true));
        await Wait.Until(async () => (await site.FeatureAsync()).Holders[0].IdleSince is not null);
        await Wait.Until(async () => (await site.FeatureAsync("cores")).Holders[0].IdleSince is not null);

        var seats = await site.Client().CheckoutAllAsync(Both);

        Assert.True(seats.IsHeld);
        Assert.All(idle, seat => Assert.False(seat.IsHeld));
    }

    [Fact]
    public async Task A_denied_feature_refuses_the_request_although_another_is_only_short()
    {
        await using var site = await TestSite.StartAsync("DENY_USER_cores = ada", Licenses);
        await site.Client("bo").CheckoutAsync("solver");

        var code = await site.Client().CheckoutAllAsync(Both, Queueing).WaitAsync(Wait.Deadline).FailureAsync();

        Assert.Equal(ReturnCode.NetworkDeny, code);
        Assert.Equal(0, await WaitingAsync(site));
        Assert.Equal(1, await UsedAsync(site));
    }

    [Theory]
    [MemberData(nameof(BadLists))]
    public async Task A_bad_list_is_refused_before_any_server_is_asked(string names)
    {
        await using var site = new TestSite("", Licenses);
        var features = names.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(name => new FeatureRequest(name));

        var code = await site.Client().CheckoutAllAsync(features).FailureAsync();

        Assert.Equal(ReturnCode.InvalidParameter, code);
    }

    [Fact]
    public async Task Nulls_and_a_count_of_zero_are_refused()
    {
        await using var site = new TestSite("", Licenses);
        var client = site.Client();

        Assert.Equal(ReturnCode.InvalidParameter, await client.CheckoutAllAsync(null).FailureAsync());
        Assert.Equal(ReturnCode.InvalidParameter, await client.CheckoutAllAsync([Both[0], null]).FailureAsync());
        Assert.Equal(ReturnCode.InvalidParameter, await client.CheckoutAllAsync([Both[0], new(null)]).FailureAsync());
        Assert.Equal(ReturnCode.InvalidParameter, await client.CheckoutAllAsync([Both[0], new("cores", 0)]).FailureAsync());
    }

    private static async Task<long> UsedAsync(TestSite site) => (await FeaturesAsync(site)).Sum(feature => feature.Used);

    private static async Task<int> WaitingAsync(TestSite site) =>
        (await FeaturesAsync(site)).Sum(feature => feature.Queue.Length);

    private static async Task<FeatureStatus[]> FeaturesAsync(TestSite site) => [.. (await site.StatusAsync()).Features];

    private static async Task EarnGraceAndStopAsync(TestSite site)
    {
        await using (var client = site.Client())
        {
            await client.CheckoutAllAsync(Both);
        }

        await site.StopAsync();
    }
}
