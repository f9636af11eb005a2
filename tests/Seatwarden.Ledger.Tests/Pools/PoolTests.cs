using Seatwarden.Ledger.Pools;

namespace Seatwarden.Ledger.Tests;

public class PoolTests
{
    [Fact]
    public void A_checkout_never_spans_pools_and_an_upgrade_counts_within_its_dates()
    {
        var site = new LedgerDriver(
            "",
            "f COUNT=2",
            "f COUNT=2 KEYTYPE=ADDITIVE",
            "f COUNT=3 KEYTYPE=UPGRADE START=2030-03-16 END=2030-03-16");

        Assert.Equal([17, 0, 0, 17], [site.Take("a", 3), site.Take("a", 2), site.Take("b", 2), site.Take("c")]);
        site.Pass(TimeSpan.FromDays(1));
        Assert.Equal(0, site.Take("c", 3));
        site.Pass(TimeSpan.FromDays(1));
        site.Leave("a");
        Assert.Equal((17, true), (site.Take("d"), site.Holds("c")));
    }

    [Fact]
    public void A_feature_loaded_twice_counts_once()
    {
        var license = TestVendor.Acme.Issue("f COUNT=2 KEYTYPE=ADDITIVE");

        Assert.Single(new Catalog(TestVendor.Parse(license + license), [], default).Pools);
    }

    [Theory]
    [InlineData("f COUNT=2")]
    [InlineData("f COUNT=2 KEYTYPE=ADDITIVE")]
    public void Holders_stay_and_grants_wait_when_a_smaller_license_replaces_theirs(string replacement)
    {
        var site = new LedgerDriver("", "f COUNT=3");
        Array.ForEach(["a", "b", "c"], client => site.Take(client));
        site.Ledger.Adopt(site.CatalogOf("", replacement));
        site.Leave("a");

        Assert.Equal((17, 2), (site.Take("d"), site.Used()));
        site.Leave("b");
        Assert.Equal(0, site.Take("d"));
    }
}
