using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

/// <summary>A server counts and logs a refusal only if the job really goes without a seat.</summary>
public sealed class RefusalCountTests : IAsyncLifetime
{
    private readonly TestSite _full = new("", "solver COUNT=1 BORROW=8");
    private readonly TestSite _other = new("", "solver COUNT=1 BORROW=8");
    private Seat _seat;

    private LicenseClient ClientOfBoth => _full.Client(_full.Options() with { LicensePath = $"{_full.Path};{_other.Path}" });

    public async ValueTask InitializeAsync()
    {
        await Task.WhenAll(_full.StartAsync(), _other.StartAsync());
        _seat = await _full.Client("bo").CheckoutAsync("solver");
    }

    public async ValueTask DisposeAsync()
    {
        await _full.DisposeAsync();
        await _other.DisposeAsync();
    }

    [Fact]
    public async Task A_job_that_another_server_serves_is_no_refusal()
    {
        await ClientOfBoth.CheckoutAsync("solver");

        await AssertRefusalsAsync(_full, 0);
    }

    [Fact]
    public async Task A_borrow_that_another_server_lends_is_no_refusal()
    {
        await ClientOfBoth.BorrowAsync("solver", 1);

        await AssertRefusalsAsync(_full, 0);
    }

    [Fact]
    public async Task A_job_that_queues_is_no_refusal()
    {
        await _other.Client("cy").CheckoutAsync("solver");
        var waiting = ClientOfBoth.CheckoutAsync("solver", new() { Queue = true });
        await _full.UntilQueued(1);
        await _seat.DisposeAsync();
        await waiting;

        await AssertRefusalsAsync(_full, 0);
        await AssertRefusalsAsync(_other, 0);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_job_that_nobody_serves_counts_once_at_each_server(bool borrows)
    {
        await _other.Client("cy").CheckoutAsync("solver");

        Task refused = borrows ? ClientOfBoth.BorrowAsync("solver", 1) : ClientOfBoth.CheckoutAsync("solver");

        Assert.Equal(ReturnCode.NotEnoughLicenses, await refused.FailureAsync());
        await AssertRefusalsAsync(_full, 1);
        await AssertRefusalsAsync(_other, 1);
    }

    [Fact]
    public async Task The_count_survives_a_restart()
    {
        var client = _full.Client();
        await client.CodeAsync();
        await client.CodeAsync();
        await _full.StopAsync();
        await _full.StartAsync();

        await Wait.Until(async () => (await _full.FeatureAsync()).Denied == 2);
    }

    private static async Task AssertRefusalsAsync(TestSite site, int refusals)
    {
        Assert.Equal(refusals, (await site.FeatureAsync()).Denied);
        await site.StopAsync();
        Assert.Equal(refusals, site.Log.Split("REFUSED").Length - 1);
    }
}
