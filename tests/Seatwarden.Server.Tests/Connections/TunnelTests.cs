using Seatwarden.Admin.Control;
using Seatwarden.Admin.Status;
using Seatwarden.Client;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

public class TunnelTests
{
    [Fact]
    public async Task A_job_fails_over_by_the_tunnels_of_its_path_and_greets_no_unrelated_server()
    {
        await using var group = new HiddenGroup();
        await using var unrelated = await TestSite.StartAsync("", "solver COUNT=1");
        await group.StartAsync();
        using var one = new Relay(group[1].Address);
        using var two = new Relay(group[2].Address);
        using var other = new Relay(unrelated.Address);
        var occupant = await unrelated.Client("bo").CheckoutAsync("solver");
        var client = group[1].Client(group[1].Options() with { LicensePath = $"{one.Path};{other.Path};{two.Path}" });
        Seat seat = null;
        await Wait.Until(async () => (seat = (await client.TryCheckoutAsync("solver")).Seat) is not null);
        await occupant.DisposeAsync();

        // With both servers that can serve away, only the unrelated one could welcome the job.
        var before = other.Connections;
        await group[2].StopAsync();
        await group[1].StopAsync();
        await Wait.Until(() => other.Connections >= before + 2 || IsRestored());

        Assert.False(IsRestored());

        await group[2].StartAsync();
        await group[1].UntilEvent(SeatEventKind.Restored);

        Assert.True(seat.IsHeld);
        Assert.Equal(1, (await group[2].FeatureAsync()).Used);
        Assert.Equal(0, (await unrelated.FeatureAsync()).Used);

        bool IsRestored() => group[1].Events.Any(change => change.Kind == SeatEventKind.Restored);
    }

    [Fact]
    public async Task Commands_find_the_serving_member_through_round_robin()
    {
        await using var group = new HiddenGroup();
        await group.StartAsync();
        using var balancer = new Relay(group[3].Address, group[2].Address, group[1].Address);
        var control = new RemoteControl([balancer.Address], SiteFiles.Password, Wait.Deadline);

        var status = await ServerQuery.ReadAsync(balancer.Address, null, Wait.Deadline);
        var verdict = await control.WhyAsync(new AdminRequest.Why("", "solver", "ada", "ws1", "", 1));

        Assert.Equal(1, status.Server?.Hal.Self);
        Assert.True(verdict.IsGranted, verdict.Explanation);
    }

    [Fact]
    public async Task A_standby_is_ready_as_a_member_only_while_it_has_a_group()
    {
        await using var group = new HiddenGroup();
        await group.StartAsync();

        await Wait.Until(async () => await AskAsync("/readyz?member") == 200);
        Assert.Equal(503, await AskAsync("/readyz"));

        await Task.WhenAll(Enumerable.Range(1, 3).Select(number => group[number].StopAsync().AsTask()));
        await group[2].StartAsync();
        await Wait.Until(() => group[2].Log.Split("Ready to serve...").Length == 3);

        Assert.Equal(503, await AskAsync("/readyz?member"));
        Assert.Equal(200, await AskAsync("/healthz"));

        Task<int> AskAsync(string route) => ListeningTests.StatusOfAsync(group[2], $"GET {route} HTTP/1.0");
    }

    [Fact]
    public async Task A_server_that_no_line_names_is_told_to_say_its_number()
    {
        await using var group = new HiddenGroup();
        group.Configure(2, "");

        var error = await group[2].StartAsync().ErrorAsync();

        Assert.Contains("HAL_MEMBER = 1, 2 or 3", error.Message);
    }

    [Fact]
    public async Task A_number_that_the_lines_contradict_is_refused()
    {
        await using var site = new TestSite("", "solver COUNT=1 HAL_SERVERS=3");
        site.Configure(
            $"HAL_SERVER1 = {Loopback.DeadServer()}\nHAL_SERVER2 = {site.Path}\nHAL_SERVER3 = {Loopback.DeadServer()}\n"
            + "HAL_MEMBER = 1");

        var error = await site.StartAsync().ErrorAsync();

        Assert.Contains("HAL_MEMBER is 1, but HAL_SERVER2 names this server", error.Message);
    }

    [Fact]
    public async Task A_second_server_with_the_same_number_does_not_start_on_one_machine()
    {
        await using var group = new HiddenGroup();
        group.Configure(2, "HAL_MEMBER = 1");
        await group[1].StartAsync();

        var error = await group[2].StartAsync().ErrorAsync();

        Assert.Contains("another server is already serving solver", error.Message);
    }
}
