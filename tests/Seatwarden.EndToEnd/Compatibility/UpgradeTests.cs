using Seatwarden.Client;

namespace Seatwarden.EndToEnd;

/// <summary>A site at work goes from release 1.0 to today's server.</summary>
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

        await site.StopAsync(signal);
        site.ServerRelease = Release.Current;
        await site.StartAsync();

        await busy.AssertKeptByAsync(site);
        await busy.AssertAllFinishAsync();
    }

    /// <summary>Between them, the two orders have each release serve while the other keeps its commits.</summary>
    [Theory]
    [InlineData(1, 2, 3)]
    [InlineData(3, 2, 1)]
    public async Task A_hal_group_is_upgraded_one_member_at_a_time(params int[] order)
    {
        using RealSite one = OldMember(), two = OldMember(), three = OldMember();
        RealSite[] group = [one, two, three];
        HalGroup.Join(group, "", BusySite.Feature, "viewer COUNT=1");
        await Task.WhenAll(group.Select(member => member.StartAsync()));
        await HalGroup.UntilWhole(one);
        var busy = await BusySite.FillAsync(one);

        foreach (var member in order.Select(number => group[number - 1]))
        {
            await member.StopAsync("TERM");
            var serving = member == one ? two : one;
            await UntilGrantsAsync(serving);
            if (member == one)
            {
                await busy.AssertKeptByAsync(two);
            }

            member.ServerRelease = Release.Current;
            await member.StartAsync();
            await HalGroup.UntilWhole(one);
            await UntilGrantsAsync(one);
        }

        await busy.AssertKeptByAsync(one);
        await busy.AssertAllFinishAsync();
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
