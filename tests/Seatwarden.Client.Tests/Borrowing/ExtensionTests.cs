using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class ExtensionTests
{
    [Fact]
    public async Task Borrowing_for_longer_extends_the_borrow_under_a_running_job_and_across_a_renewal()
    {
        await using var site = await TestSite.StartAsync(
            "", "solver COUNT=1 BORROW=336 END=2030-03-16", "solver COUNT=1 BORROW=336 START=2030-03-17");
        var first = await site.Client().BorrowAsync("solver", 2);
        var job = await site.Client().CheckoutAsync("solver");

        Assert.Equal(ReturnCode.AlreadyBorrowed, await site.Client().BorrowAsync("solver", 2).FailureAsync());
        Assert.Contains("It still lasts until", (await site.Client().BorrowAsync("solver", 337).ErrorAsync()).Message);
        var until = await site.Client().BorrowAsync("solver", 120);

        Assert.Equal(first.AddHours(118), until, Wait.Deadline);
        site.Clocks.Pass(hours: 1);
        await Wait.Until(() => job.ExpiresAt > first.AddHours(117));
        site.Clocks.Pass(days: 4);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client("bo").CodeAsync());
        await site.StopAsync();
        Assert.True(job.IsHeld);
        Assert.Empty(site.AllEvents);
        await job.DisposeAsync();
        Assert.Equal(LicenseSource.Borrow, (await site.Client().CheckoutAsync("solver")).Source);
    }

    [Fact]
    public async Task A_server_that_was_restored_from_before_an_extension_learns_of_it_from_the_ticket()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=336");
        await site.Client().BorrowAsync("solver", 2);
        site.Backups.BackUp(site.Files["backup"]);
        var until = await site.Client().BorrowAsync("solver", 120);
        await site.StopAsync();
        site.Files.Remove("state");
        site.Backups.Restore(site.Files["backup"]);
        await site.StartAsync();

        await site.Client().CheckoutAsync("solver");

        await Wait.Until(async () => (await site.FeatureAsync()).Holders.Single().Until > until.AddMinutes(-1));
    }
}
