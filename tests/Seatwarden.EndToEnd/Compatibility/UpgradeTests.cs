using Seatwarden.Client;

namespace Seatwarden.EndToEnd;

/// <summary>A site at work goes from the last release to today's server.</summary>
[Collection<Alone>]
public class UpgradeTests
{
    [Theory]
    [InlineData("TERM")]
    [InlineData("KILL")]
    public async Task A_running_server_is_replaced_and_keeps_holders_waiters_and_borrows(string signal)
    {
        using var site = new RealSite("", BusySite.Feature) { ServerRelease = Release.Old };
        await site.StartAsync();
        var busy = await BusySite.FillAsync(site);

        await UpgradeAsync(site, signal);

        await busy.AssertKeptByAsync(site);
        await busy.AssertAllFinishAsync();
    }

    [Fact]
    public async Task The_new_server_does_not_start_beside_the_old_one_with_its_license()
    {
        using var old = await new RealSite("", "solver COUNT=1") { ServerRelease = Release.Old }.StartAsync();
        using var trial = new RealSite("", "unused COUNT=1");
        trial.Files.Write("acme.lic", old.Files.Read("acme.lic"));

        var start = await trial.RunServerAsync();

        Assert.Contains("another server is already serving solver", start.Error);
    }

    /// <summary>The two members that match serve, and each pair commits something that the next must have.</summary>
    [Theory]
    [InlineData(3, 2, 1)]
    [InlineData(1, 2, 3)]
    public async Task A_hal_group_is_upgraded_one_member_at_a_time(params int[] order)
    {
        using RealSite one = OldMember(), two = OldMember(), three = OldMember();
        RealSite[] group = [one, two, three];
        var busy = await FillGroupAsync(group);
        var first = group[order[0] - 1];
        var second = group[order[1] - 1];
        var last = group[order[2] - 1];
        await using var traveller = new LicenseClient(one.Options("traveller") with { LicensePath = $"{one.Path};{two.Path}" });
        await traveller.BorrowAsync("viewer", 24);

        await UpgradeAsync(first);
        await Wait.Until(async () => (await first.StatusAsync()).Hal.Members[order[0] - 1].Role == "waiting", () => first.Log);
        await UntilGrantsAsync(first == one ? two : one);
        await traveller.ReturnAsync("viewer");
        await UpgradeAsync(second);
        await UntilGrantsAsync(last == one ? two : one);
        await busy.AssertKeptByAsync(last == one ? two : one);
        await UpgradeAsync(last);
        await HalGroup.UntilWhole(one);

        await busy.AssertKeptByAsync(one);
        Assert.Equal(0, (await one.FeatureAsync("viewer")).Borrowed);
        Assert.Empty((await one.StatusAsync()).Warnings);
        await busy.AssertAllFinishAsync();
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("KILL")]
    public async Task A_hal_group_is_upgraded_all_together(string signal)
    {
        using RealSite one = OldMember(), two = OldMember(), three = OldMember();
        RealSite[] group = [one, two, three];
        var busy = await FillGroupAsync(group);

        await Task.WhenAll(group.Select(member => UpgradeAsync(member, signal)));
        await HalGroup.UntilWhole(one);

        await busy.AssertKeptByAsync(one);
        await busy.AssertAllFinishAsync();
    }

    private static async Task<BusySite> FillGroupAsync(RealSite[] group)
    {
        HalGroup.Join(group, "USAGE_DATABASE = usage.db", BusySite.Feature, "viewer COUNT=2 BORROW=48");
        await Task.WhenAll(group.Select(member => member.StartAsync()));
        await HalGroup.UntilWhole(group[0]);
        return await BusySite.FillAsync(group[0]);
    }

    private static async Task UpgradeAsync(RealSite site, string signal = "TERM")
    {
        await site.StopAsync(signal);
        site.ServerRelease = Release.Current;
        await site.StartAsync();
    }

    private static RealSite OldMember() => new("", "unused COUNT=1") { ServerRelease = Release.Old };

    // A grant needs a commit, and so shows that a majority works together.
    private static Task UntilGrantsAsync(RealSite member) => Wait.Until(
        async () =>
        {
            await using var client = new LicenseClient(member.Options());
            return (await client.TryCheckoutAsync("viewer")).Seat?.Place == member.Path;
        },
        () => member.Log);
}
