using System.Text.RegularExpressions;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Ledger.Pools;

namespace Seatwarden.Configuration.Tests;

public class ExpiryTests
{
    private const string Ending = "solver COUNT=5 END=2030-04-14";

    [Theory]
    [InlineData("", true)]
    [InlineData("solver COUNT=5 START=2030-04-15", false)]
    [InlineData("solver COUNT=5 END=2031-04-14", false)]
    [InlineData("solver COUNT=2 START=2030-04-01", false)]
    [InlineData("solver COUNT=5 KEYTYPE=ADDITIVE START=2030-04-15", false)]
    [InlineData("solver COUNT=5 START=2030-04-16", true)]
    [InlineData("solver COUNT=5 START=2030-04-15 VERSION=0.9", true)]
    [InlineData("solver COUNT=1 KEYTYPE=ADDITIVE START=2030-04-15", true)]
    [InlineData("solver COUNT=9 KEYTYPE=ADDITIVE", true)]
    [InlineData("viewer COUNT=5 START=2030-04-15", true)]
    public void An_end_is_announced_unless_a_renewal_is_in_place(string other, bool isAnnounced)
    {
        string[] features = other.Length > 0 ? [Ending, other] : [Ending];

        Assert.Equal(isAnnounced, ExpiryNotices.Standing(CatalogOf("2030-03-15", features)).Any());
    }

    [Fact]
    public void An_upgrade_is_announced_and_one_notice_has_all_that_end_on_a_day()
    {
        var catalog = CatalogOf("2030-04-13", Ending, "viewer COUNT=1", "viewer COUNT=2 KEYTYPE=UPGRADE END=2030-04-14");

        Assert.StartsWith("The licenses of solver, viewer expire in 1 day,", Assert.Single(ExpiryNotices.Standing(catalog)));
    }

    [Fact]
    public async Task The_log_announces_it_30_7_and_1_days_ahead_and_then_says_that_it_has_ended()
    {
        await using var site = new TestSite("", "solver COUNT=5 END=2030-04-16") { HasStoppedClocks = true };
        await site.StartAsync();
        for (var day = 0; day < 34; day++)
        {
            site.Clocks.Pass(days: 1);
            await site.StatusAsync();
        }

        await site.StopAsync();
        var warnings = Regex.Matches(site.Log, @"\[2030-(\S+) \S+\] WARNING: .*?(expires [^,]*|ended)");

        Assert.Equal(
            ["03-17 expires in 30 days", "04-09 expires in 7 days", "04-15 expires in 1 day", "04-17 ended"],
            warnings.Select(warning => $"{warning.Groups[1]} {warning.Groups[2]}"));
    }

    private static Catalog CatalogOf(string day, params string[] features) =>
        new(TestVendor.Parse(TestVendor.Acme.Issue(features)), [], DateOnly.Parse(day));
}
