using Seatwarden.Admin.Reports;
using Seatwarden.Licensing;
using Seatwarden.Sqlite;
using Seatwarden.Usage;
using Seatwarden.Usage.Chain;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Tests;

public class UsageFollowerTests
{
    [Theory]
    [InlineData("STANDARD", "")]
    [InlineData("DETAILED", " USERNAME: zelda HOSTNAME: zhost IPADDRESS: 127.0.0.1")]
    public async Task Rows_have_the_documented_form_and_standard_names_nobody(string level, string who)
    {
        var config = $"USAGE_DATABASE = usage.db\nUSAGE_LEVEL = {level}";
        await using var site = new TestSite(config, "solver COUNT=5 SOFTLIMIT=2") { HasStoppedClocks = true };
        await site.StartAsync();
        await Wait.Until(() => File.Exists(site.Files["usage.db"]));

        var seat = site.Client("zelda", "zhost", "LMX_PROJECT=zelda").Checkout("solver", new() { Count = 3 });
        seat.Checkin(1);
        await site.StopAsync();

        var feature = $"FEATURE: solver UNIQUEID: {seat.Feature.UniqueId}";
        string[] expected =
        [
            "STARTUP|",
            $"CHECKOUT|{feature} COUNT: 3 SOFTLIMIT_EXCEEDED: TRUE{who}",
            $"USAGE|{feature} COUNT: 3 SOFTLIMIT_EXCEEDED: TRUE{who}",
            $"CHECKIN|{feature} COUNT: 1 SOFTLIMIT_EXCEEDED: TRUE{who}",
            $"USAGE|{feature} COUNT: 2 SOFTLIMIT_EXCEEDED: FALSE{who}",
            "SHUTDOWN|",
        ];
        using var file = Database.Open(site.Files["usage.db"], Seal.Kind, create: false);
        var rows = file.Rows(
            "SELECT action || '|' || comment FROM usage WHERE time = unixepoch('2030-03-15 12:00') ORDER BY id",
            row => row.GetString(0));
        Assert.Equal(expected, rows);

        var bytes = File.ReadAllText(site.Files["usage.db"]);
        var hasNames = level == "DETAILED";
        Assert.All(["zelda", "zhost", "127.0.0.1"], name => Assert.Equal(hasNames, bytes.Contains(name)));
    }

    [Fact]
    public async Task No_vendor_sees_anothers_usage()
    {
        await using var site = new TestSite("USAGE_DATABASE = usage.db", "solver COUNT=5");
        site.Files.Write("bolt.credential", new TestVendor("BOLT").Key.IssueCredential().ToText());

        var withOneFile = await site.StartAsync().ErrorAsync();

        Assert.Contains("needs {vendor}", withOneFile.Message);

        site.Configure("USAGE_DATABASE = {vendor}.db");
        await site.StartAsync();
        await site.Client().CheckoutAsync("solver");
        await site.StopAsync();

        Assert.Contains("solver", File.ReadAllText(site.Files["acme.db"]));
        Assert.DoesNotContain("solver", File.ReadAllText(site.Files["bolt.db"]));
    }

    [Fact]
    public void Rewriting_the_chain_does_not_get_past_the_seal()
    {
        using var files = new Scratch();
        var credential = TestVendor.Acme.Key.IssueCredential();
        var start = ChainHead.Start();
        foreach (var (name, count) in new[] { ("real.db", 9), ("cheaper.db", 1) })
        {
            using var writer = new UsageWriter(files[name], credential, detailed: false, start);
            writer.Add(new(new(1, 1), default, [new(UsageAction.Checkout, "ACME", "f", "ID", count)]));
            writer.Commit();
        }

        using (var file = Database.Open(files["real.db"], Seal.Kind, create: false))
        {
            file.Run("ATTACH ?1 AS other; DELETE FROM usage; INSERT INTO usage SELECT * FROM other.usage", files["cheaper.db"]);
        }

        var refusal = Assert.Throws<LicensingException>(() => UsagePrinter.Print(files["real.db"], null, Stream.Null, null));

        Assert.Contains("rewritten", refusal.Message);
    }
}
