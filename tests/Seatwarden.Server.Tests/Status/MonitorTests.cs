using Seatwarden.Admin.Status;

namespace Seatwarden.Server.Tests;

/// <summary>Today is 2030-03-15.</summary>
public class MonitorTests
{
    private const string ThisYear = "solver COUNT=2 END=2030-03-31";

    [Theory]
    [InlineData("solver COUNT=2 START=2030-04-01 END=2031-03-31", "2031-03-31")]
    [InlineData("solver COUNT=2 START=2030-04-01 END=2031-03-31 VERSION=2.0", "2031-03-31")]
    [InlineData("solver COUNT=2 START=2030-04-01", "9999-12-31")]
    [InlineData("solver COUNT=2 START=2030-04-02 END=2031-03-31", "2030-03-31")]
    public async Task A_monitor_sees_the_end_of_a_renewal_that_follows_without_a_gap(string renewal, string end)
    {
        await using var site = await TestSite.StartAsync("", ThisYear, renewal);

        var report = await ReportAsync(site);

        Assert.Contains($"Expire date: {end}\n", StatusText.Format(report));
        Assert.Contains($" END=\"{end}\" USED_LICENSES", StatusXml.Format(report));
    }

    [Fact]
    public async Task Only_a_features_dates_look_like_dates_to_rtm()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        await site.Client("ada", "ColdStart", "LMX_PROJECT=Cold Start test").CheckoutAsync("solver");
        _ = site.Client("bo", "Start").CheckoutAsync("solver", new() { Queue = true });
        await site.UntilQueued(1);

        var lines = StatusText.Format(await ReportAsync(site)).Split('\n');

        Assert.StartsWith("Start date:", Assert.Single(lines, line => line.Contains("Start ")));
    }

    [Fact]
    public async Task A_waiter_counts_for_the_version_that_would_serve_it()
    {
        await using var site = await TestSite.StartAsync(
            "", "solver COUNT=1 VERSION=1.0 KEYTYPE=ADDITIVE", "solver COUNT=1 VERSION=2.0 KEYTYPE=ADDITIVE");
        await site.Client().CheckoutAsync("solver", new() { Version = "2.0" });

        _ = site.Client("bo").CheckoutAsync("solver", new() { Version = "2.0", Queue = true });

        await Wait.Until(async () =>
            (await site.StatusAsync()).Features is [{ Queued: 0, Queue: [] }, { Queued: 1, Queue: [_] }]);
    }

    private static async Task<StatusReport> ReportAsync(TestSite site) =>
        new(await ServerQuery.ReadAsync(site.Address, null, Wait.Deadline), null, null, null, []);
}
