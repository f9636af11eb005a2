namespace Seatwarden.FaultRuns;

[Collection<Alone>]
public class FirewallTests
{
    [Theory]
    [InlineData("reset")]
    [InlineData("reject with tcp reset")]
    [InlineData("reject")]
    [InlineData("drop")]
    public async Task A_firewall_on_a_direct_connection_frees_no_seat_and_ends_no_job(string verdict)
    {
        Needs.Root();
        using var group = new HalGroup("CLIENT_TIMEOUT = 30", "solver COUNT=1", members: 1);
        await group.StartAsync(1);
        var holder = await group.Client(knows: 1, ["--on-lost", "terminate", .. RealSite.Job]).Until("HELD");

        group.Lan.Block(from: 4, to: 1, verdict == "reset" ? "drop" : verdict);
        if (verdict == "reset")
        {
            // The client's reset gets through, since the rule is lifted for resets.
            group.Lan.Run(1, "nft insert rule ip faults in tcp flags rst accept");
            group.Lan.Run(4, "ss -K dport = 6200");
        }

        await holder.Until("reconnecting");
        await Wait.OutlastFastReleaseAsync(async () =>
        {
            var status = await group.StatusAsync(asked: 1, from: 2);
            Assert.Equal(1, status.Features[0].Used);
        });
        group.Lan.Heal();

        await holder.Until("restored");
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }
}
