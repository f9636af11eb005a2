using Seatwarden.Licensing;

namespace Seatwarden.EndToEnd;

public class ReservationTests
{
    [Fact]
    public async Task A_job_draws_on_its_tokens_after_a_crash_and_no_token_is_shown_or_stored()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=2", "mesher COUNT=1");
        string[] tokens = [await ReserveAsync(site, "mesher", 1), await ReserveAsync(site, "solver", 2)];
        site.Server.Kill();
        await site.StartAsync();
        var variable = $"LMX_RESERVATION={string.Join(',', tokens)}";
        var job = site.Client(site.Options("job", "node1", variable));

        Assert.Contains("LMX_NOT_ENOUGH_LICENSES", (await site.TryAsync()).Error);
        Assert.Equal(ReturnCode.Success, await job.CodeAsync("mesher"));

        var seat = await job.CheckoutAsync("solver", new() { Count = 2 });
        await seat.DisposeAsync();
        Assert.Contains("LMX_NOT_ENOUGH_LICENSES", (await site.TryAsync()).Error);

        var shown = await Task.WhenAll(site.UtilAsync("-licstat"), site.UtilAsync("-licstatxml"), site.UtilAsync("-licstatjson"));
        Assert.Contains("Set aside for a job: 2 until", shown[0].Ok);

        Assert.StartsWith("Ended the reservation of 2", (await AdministerAsync(site, "-unreserve", tokens[1])).Ok);
        Assert.Equal(0, (await site.TryAsync()).Code);

        await site.StopAsync("TERM");
        var stored = Directory.GetFiles(site.Files["state"]).Select(File.ReadAllText);
        string[] texts = [site.Log, .. shown.Select(status => status.Ok), .. stored];
        foreach (var token in tokens)
        {
            Assert.DoesNotContain(texts, text => text.Contains(token, StringComparison.OrdinalIgnoreCase));
        }
    }

    [Fact]
    public async Task A_reservation_outlasts_a_failover()
    {
        using var group = new LoopbackGroup(feature: "solver COUNT=1");
        await group.StartAsync();

        // On a busy machine the group may be electing again.
        Ran reserved = null;
        string[] reserve = ["-reserve", "-feature", "solver", "-minutes", "60"];
        await Wait.Until(async () => (reserved = await AdministerAsync(group[3], reserve)).Code == 0, () => $"{reserved}");
        var token = reserved.Out.TrimEnd();

        group[1].Server.Kill();
        await group[2].UntilLogged("CHECKOUT requests on this server are ALLOWED");

        await Wait.Until(async () => await group[2].Client().CodeAsync() == ReturnCode.NotEnoughLicenses, () => group.Logs);
        var job = group[2].Client(group[2].Options("job", "node1", $"LMX_RESERVATION={token}"));
        await Wait.Until(async () => await job.CodeAsync() == ReturnCode.Success, () => group.Logs);
    }

    private static Task<Ran> AdministerAsync(RealSite site, params string[] arguments) =>
        site.UtilAsync([.. arguments, "-password", SiteFiles.Password]);

    private static async Task<string> ReserveAsync(RealSite site, string feature, int count) =>
        (await AdministerAsync(site, "-reserve", "-feature", feature, "-count", $"{count}", "-minutes", "60")).Ok.TrimEnd();
}
