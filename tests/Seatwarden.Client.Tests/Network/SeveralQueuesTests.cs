using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class SeveralQueuesTests
{
    [Fact]
    public async Task A_client_waits_at_all_its_servers_takes_the_first_grant_and_leaves_the_others()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = await TestSite.StartAsync("", "solver COUNT=1");
        await first.Client("bo").CheckoutAsync("solver");
        var leaving = await second.Client("cy").CheckoutAsync("solver");
        var client = first.Client(first.Options() with { LicensePath = $"{first.Path};{second.Path}" });

        var waiting = client.CheckoutAsync("solver", new() { Queue = true });
        await Task.WhenAll(first.UntilQueued(1), second.UntilQueued(1));
        await leaving.DisposeAsync();

        Assert.Equal(second.Path, (await waiting).Place);
        await first.UntilQueued(0);
    }

    [Fact]
    public async Task A_wait_that_is_given_up_leaves_every_queue()
    {
        await using var first = await TestSite.StartAsync("", "solver COUNT=1");
        await using var second = await TestSite.StartAsync("", "solver COUNT=1");
        await Task.WhenAll(first.Client("bo").CheckoutAsync("solver"), second.Client("cy").CheckoutAsync("solver"));
        var client = first.Client(first.Options() with { LicensePath = $"{first.Path};{second.Path}" });

        var waiting = client.CheckoutAsync("solver", new() { Queue = true, QueueTimeout = TimeSpan.FromMilliseconds(100) });

        Assert.Equal(ReturnCode.QueueTimeout, await waiting.FailureAsync());
        await Task.WhenAll(first.UntilQueued(0), second.UntilQueued(0));

        var hopeless = await client.CheckoutAsync("solver", new() { Queue = true, Count = 2 }).ErrorAsync();

        Assert.Contains("Waiting cannot help", hopeless.Message);
    }
}
