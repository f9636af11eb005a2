using Seatwarden.Client;

namespace Seatwarden.Replication.Tests;

public class RenewalTests
{
    [Fact]
    public async Task Members_that_were_started_on_either_side_of_a_renewal_agree_and_a_failover_keeps_a_borrow_its_hours()
    {
        string[] licenses =
        [
            "solver COUNT=1 BORROW=48 END=2030-03-20 HAL_SERVERS=3",
            "solver COUNT=1 START=2030-03-21 HAL_SERVERS=3",
        ];
        await using var one = new TestSite("", licenses);
        await using var two = new TestSite("", licenses);
        await using var three = new TestSite("", licenses);
        TestSite[] sites = [one, two, three];
        TestSite.Join(sites, one.Files.Read("acme.lic"));
        foreach (var site in sites)
        {
            site.Machine = site.Machine with { Boot = () => site.Path };
        }

        two.Clocks.Step(days: 10);
        await Task.WhenAll(sites.Select(site => site.StartAsync()));
        await two.UntilLogged($"HAL: Connection with HAL peer {one.Host}:{one.Port} is up!");
        await Wait.Until(async () =>
            await one.StatusAsync() is { Serving: true, Hal.Members: [_, { Role: "standby" }, { Role: "witness" }] });
        await one.Client().BorrowAsync("solver", 48);

        await one.StopAsync();

        await two.UntilLogged("The clock has jumped 10 days ahead since the state was last written.");
        var feature = await two.FeatureAsync();
        Assert.Equal(new DateOnly(2030, 3, 21), feature.Start);
        Assert.Equal(1, feature.Used);
    }

    [Theory]
    [InlineData(10, "Took up a new issue")]
    [InlineData(0, "Run lmxendutil -refresh on all three")]
    public async Task Members_with_different_issues_stay_one_group(int checkInDays, string logged)
    {
        await using var one = new TestSite("", "unused COUNT=1");
        await using var two = new TestSite("", "unused COUNT=1");
        await using var three = new TestSite("", "unused COUNT=1");
        await using var shop = await new TestShop(one.Clocks).OpenAsync();
        var order = shop.Sell(new() { CheckInDays = checkInDays }, "solver COUNT=1 HAL_SERVERS=3");
        var license = await shop.ActivateAsync(order, $"{TestShop.UsualMachine},LONG=2,LONG=3");
        TestSite[] sites = [one, two, three];
        TestSite.Join(sites, license);
        await Task.WhenAll(sites.Select(site => site.StartAsync()));
        await Wait.Until(async () => (await one.StatusAsync()) is { Serving: true, Hal.Members: [_, { Role: "standby" }, _] });

        var larger = TestVendor.TemplateOf("solver COUNT=2 HAL_SERVERS=3", "viewer COUNT=1 HAL_SERVERS=3");
        shop.Sales.Change(order, new() { Template = larger });
        one.Clocks.Step(days: 4);
        await Activation.RefreshFileAsync(one.Files["acme.lic"]);
        await one.UntilLogged(logged);
        await one.StopAsync();
        await one.StartAsync();

        // While server 2 serves for server 1, the status comes from there.
        await Wait.Until(async () => (await one.StatusAsync()) is { Serving: true, Hal.Self: 1 }, () => one.Log);
        await using var client = one.Client();
        await client.CheckoutAsync("viewer");
        Assert.Equal(license, two.Files.Read("acme.lic"));
    }
}
