using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class BorrowCountTests
{
    private const ReturnCode Granted = ReturnCode.Success;
    private const ReturnCode NotEnough = ReturnCode.NotEnoughLicenses;

    [Theory]
    [InlineData("", Granted, Granted, NotEnough, NotEnough)]
    [InlineData("SHARE=HOST", Granted, Granted, Granted, Granted)]
    [InlineData("SHARE=USER", Granted, Granted, Granted, Granted)]
    [InlineData("SHARE=CUSTOM", Granted, Granted, Granted, NotEnough)]
    public async Task Two_borrowed_seats_run_as_much_as_two_on_the_server(string share, params ReturnCode[] codes)
    {
        await using var site = await TestSite.StartAsync("", $"solver COUNT=2 BORROW=48 {share}");

        var onServer = await RunJobsAsync(site, LicenseSource.Network);

        Assert.Equal(codes, onServer);

        await site.Client().BorrowAsync("solver", 1, new() { Count = 2 });
        var onBorrow = await RunJobsAsync(site, LicenseSource.Borrow);

        Assert.Equal(codes, onBorrow);
    }

    [Fact]
    public async Task Seats_that_are_checked_in_serve_the_next_job_and_one_that_queues()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=3 BORROW=48");
        var first = await site.Client(variables: "LMX_BORROW=1").CheckoutAsync("solver", new() { Count = 3 });
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client(variables: "LMX_BORROW=1").CodeAsync());

        var queued = new TaskCompletionSource();
        var waiter = site.Client().CheckoutAsync("solver", new() { Count = 2, Queue = true, OnQueued = _ => queued.SetResult() });
        await queued.Task.WaitAsync(Wait.Deadline);

        await first.CheckinAsync(2);

        Assert.Equal(LicenseSource.Borrow, (await waiter.WaitAsync(Wait.Deadline)).Source);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client().CodeAsync());
        Assert.Empty((await site.FeatureAsync()).Queue);
    }

    [Fact]
    public async Task A_job_that_waits_for_a_borrowed_seat_takes_one_that_the_server_frees_first()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=48");
        await site.Client(variables: "LMX_BORROW=1").CheckoutAsync("solver");
        var others = await site.Client("bo").CheckoutAsync("solver");
        var waiter = site.Client(variables: "LMX_BORROW=1").CheckoutAsync("solver", new() { Queue = true });
        await site.UntilQueued(1);

        await others.DisposeAsync();

        Assert.Equal(LicenseSource.Network, (await waiter.WaitAsync(Wait.Deadline)).Source);
    }

    [Fact]
    public async Task A_borrow_that_was_taken_on_a_slow_clock_outlasts_the_correction_and_can_be_returned()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        var laptop = new TestClocks();
        laptop.Step(hours: -3);
        var client = site.Client(site.Options() with { Time = laptop, Machine = TestMachine.Of() with { Boot = () => "boot" } });
        await client.BorrowAsync("solver", 2);

        laptop.Step(hours: 3);

        await using (var seat = await client.CheckoutAsync("solver"))
        {
            Assert.Equal(laptop.GetUtcNow().AddHours(2), seat.ExpiresAt.Value, Wait.Deadline);
        }

        await client.ReturnAsync("solver");
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_copy_of_the_store_neither_doubles_the_borrow_nor_returns_it_while_in_use()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        await site.Client(variables: "LMX_BORROW=1").CheckoutAsync("solver");
        var copy = Directory.CreateDirectory(site.Files["copy"]).FullName;
        File.Copy(Path.Combine(site.Options().StoreDirectory, "acme.store"), Path.Combine(copy, "acme.store"));
        var other = site.Client(site.Options() with { StoreDirectory = copy });

        var checkout = await other.CodeAsync();
        var returnError = await other.ReturnAsync("solver").ErrorAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, checkout);
        Assert.Contains("running application", returnError.Message);
    }

    [Theory]
    [InlineData(72)]
    [InlineData(-23)]
    public async Task A_step_of_the_clock_neither_ends_nor_prolongs_a_running_borrow(int hours)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        var laptop = new TestClocks();
        var options = site.Options(variables: "LMX_BORROW=10") with { Time = laptop };
        options = options with { Machine = options.Machine with { Boot = () => "boot" } };
        var seat = await site.Client(options).CheckoutAsync("solver");

        laptop.Step(hours: hours);
        laptop.Pass(hours: 9.9);
        Assert.True(seat.IsHeld);

        laptop.Pass(hours: 0.2);
        Assert.False(seat.IsHeld);
        await site.UntilEvent(SeatEventKind.Expired);

        await seat.DisposeAsync();
        var offline = site.Client(options with { LicensePath = null }).TryCheckout("solver");

        Assert.False(offline.Succeeded);
    }

    [Fact]
    public async Task A_server_whose_clock_is_ahead_lends_no_longer_than_was_asked()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        var laptop = new TestClocks();
        site.Clocks.Step(hours: 20);

        var until = await site.Client(site.Options() with { Time = laptop }).BorrowAsync("solver", 2);

        Assert.Equal(laptop.GetUtcNow().AddHours(2), until, Wait.Deadline);
    }

    [Theory]
    [InlineData(-3)]
    [InlineData(72)]
    public async Task A_borrow_that_the_servers_clock_would_make_useless_takes_no_seat(int hours)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        site.Clocks.Step(hours: hours);

        var error = await site.Client(site.Options() with { Time = new TestClocks() }).BorrowAsync("solver", 2).ErrorAsync();

        Assert.Contains($"The clock of {site.Path} says", error.Message);
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    /// <returns>The return codes of four jobs that run at once.</returns>
    private static async Task<ReturnCode[]> RunJobsAsync(TestSite site, LicenseSource source)
    {
        List<CheckoutResult> jobs = [];
        foreach (var custom in new[] { "a", "b", "a", "c" })
        {
            jobs.Add(await site.Client().TryCheckoutAsync("solver", new() { ShareCustom = custom }));
        }

        foreach (var job in jobs.Where(job => job.Succeeded))
        {
            Assert.Equal(source, job.Seat.Source);
            await job.Seat.DisposeAsync();
        }

        return [.. jobs.Select(job => job.Error?.Code ?? Granted)];
    }
}
