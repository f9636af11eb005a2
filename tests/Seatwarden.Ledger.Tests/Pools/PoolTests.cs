using Seatwarden.Ledger.Pools;
using static Seatwarden.Ledger.Tests.Answers;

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

        var spanningPools = site.Take("a", 3);
        var firstPool = site.Take("a", 2);
        var secondPool = site.Take("b", 2);
        var beforeUpgrade = site.Take("c");

        Assert.Equal(NotEnough, spanningPools);
        Assert.Equal(Granted, firstPool);
        Assert.Equal(Granted, secondPool);
        Assert.Equal(NotEnough, beforeUpgrade);

        site.Pass(TimeSpan.FromDays(1));
        var duringUpgrade = site.Take("c", 3);

        Assert.Equal(Granted, duringUpgrade);

        site.Pass(TimeSpan.FromDays(1));
        site.Leave("a");
        var afterUpgrade = site.Take("d");

        Assert.Equal(NotEnough, afterUpgrade);
        Assert.True(site.Holds("c"));
    }

    [Fact]
    public void A_feature_loaded_twice_counts_once()
    {
        var license = TestVendor.Acme.Issue("f COUNT=2 KEYTYPE=ADDITIVE");

        var catalog = new Catalog(TestVendor.Parse(license + license), [], default);

        Assert.Single(catalog.Pools);
    }

    [Theory]
    [InlineData("f COUNT=2")]
    [InlineData("f COUNT=2 KEYTYPE=ADDITIVE")]
    public void Holders_stay_and_grants_wait_when_a_smaller_license_replaces_theirs(string replacement)
    {
        var site = new LedgerDriver("", "f COUNT=3");
        site.Take("a");
        site.Take("b");
        site.Take("c");

        site.Ledger.Adopt(site.CatalogOf("", replacement));
        site.Leave("a");
        var whileFull = site.Take("d");

        Assert.Equal(NotEnough, whileFull);
        Assert.Equal(2, site.Used());

        site.Leave("b");
        var withRoom = site.Take("d");

        Assert.Equal(Granted, withRoom);
    }
}
