namespace Seatwarden.Replication.Tests;

public class RefusalCountTests
{
    [Fact]
    public async Task The_count_of_refusals_survives_a_failover()
    {
        await using var first = new TestSite("", "unused COUNT=1");
        await using var second = new TestSite("", "unused COUNT=1");
        await using var third = new TestSite("", "unused COUNT=1");
        TestSite[] group = [first, second, third];
        TestSite.Join(group, TestVendor.Acme.Issue("solver COUNT=1 HAL_SERVERS=3"));
        await Task.WhenAll(group.Select(site => site.StartAsync()));
        await first.UntilLogged("CHECKOUT requests on this server are ALLOWED");
        var holder = first.Client("bo");
        await Wait.Until(async () => (await holder.TryCheckoutAsync("solver")).Succeeded);

        var before = (await first.FeatureAsync()).Denied;
        var refused = first.Client();
        await refused.CodeAsync();
        await refused.CodeAsync();
        await first.Client("cy").CodeAsync();

        await first.StopAsync();
        await second.UntilLogged("CHECKOUT requests on this server are ALLOWED");

        await Wait.Until(async () => (await second.FeatureAsync()).Denied == before + 3, () => second.Log);
    }
}
