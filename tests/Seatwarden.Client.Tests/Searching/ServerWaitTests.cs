using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

/// <summary>Checkouts that begin while the server is down.</summary>
public class ServerWaitTests
{
    [Theory]
    [InlineData("solver")]
    [InlineData("solver", "cores")]
    public async Task A_checkout_that_may_queue_gets_its_seats_when_the_server_is_back(params string[] features)
    {
        await using var site = new TestSite("", "solver COUNT=1", "cores COUNT=1");
        var told = new TaskCompletionSource();
        var options = new CheckoutOptions { Queue = true, OnQueued = _ => told.TrySetResult() };
        var waiting = site.Client().CheckoutAllAsync(features.Select(name => new FeatureRequest(name)), options);
        await told.Task.WaitAsync(Wait.Deadline);

        await site.StartAsync();

        Assert.True((await waiting.WaitAsync(Wait.Deadline)).IsHeld);
    }

    [Fact]
    public async Task The_wait_ends_at_the_queue_timeout_with_the_networks_error()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        var withoutQueue = await site.Client().CodeAsync();
        var options = new CheckoutOptions { Queue = true, QueueTimeout = TimeSpan.FromMilliseconds(200) };

        var code = await site.Client().CheckoutAsync("solver", options).WaitAsync(Wait.Deadline).FailureAsync();

        Assert.Equal(withoutQueue, code);
    }

    [Fact]
    public async Task Without_a_timeout_the_wait_ends_after_five_minutes()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        var options = new CheckoutOptions { Queue = true, OnQueued = _ => site.Clocks.Pass(hours: 0.1) };

        var result = await site.Client().TryCheckoutAsync("solver", options).WaitAsync(Wait.Deadline);

        Assert.Equal(ReturnCode.NoNetworkHost, result.Error.Code);
    }

    [Fact]
    public async Task The_wait_can_be_cancelled()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        using var cancel = new CancellationTokenSource();
        var options = new CheckoutOptions { Queue = true, OnQueued = _ => cancel.Cancel() };

        var waiting = site.Client().CheckoutAsync("solver", options, cancel.Token);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting.WaitAsync(Wait.Deadline));
    }
}
