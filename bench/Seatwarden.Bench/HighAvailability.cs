using Seatwarden.Client;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

internal static class HighAvailability
{
    public static async Task RunAsync()
    {
        using RealSite one = new("", "x"), two = new("", "x"), three = new("", "x"), single = await Baselines.StartSiteAsync();
        RealSite[] group = [one, two, three];
        HalGroup.Join(group, Baselines.SiteConfig, Baselines.SiteFeature);
        await Task.WhenAll(group.Select(Baselines.StartSiteAsync));

        List<double> failovers = [];
        for (var kill = 0; kill < 11; kill++)
        {
            await UntilWhole();
            await using var client = new LicenseClient(one.Options());
            await client.CheckoutAsync("solver");
            // Also the leader of Raft, now and then, as in life.
            failovers.Add(await Figures.MillisecondsAsync(async () =>
            {
                one.Server.Kill();
                await client.CheckoutAsync("solver");
            }) / 1000);
            await Baselines.StartSiteAsync(one);
            await UntilWhole();
            group[1 + (kill % 2)].Server.Kill();
            await Baselines.StartSiteAsync(group[1 + (kill % 2)]);
        }

        Figures.Row("HAL, from killing server 1 to the next grant, median of 11", $"{failovers.Median():0.00} s (longest {failovers.Max():0.00})", "≤ 3 s", failovers.Median() <= 3);
        await UntilWhole();
        var rates = await Speed.CompareAsync([Target.Seatwarden(one.Address), Target.Seatwarden(single.Address)], 64, run => run.Rate);
        Figures.AtLeast("HAL, durable operations; baseline: a single server", rates[0], rates[1], "/s", 0.3);

        async Task UntilWhole()
        {
            await Task.Delay(TimeSpan.FromSeconds(2));
            await Wait.Until(async () => (await three.StatusAsync()).Hal!.Members is [{ Role: "serving" }, { Role: "standby" }, { Role: "witness" }]);
        }
    }
}
