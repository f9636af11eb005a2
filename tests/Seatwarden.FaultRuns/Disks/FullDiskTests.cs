namespace Seatwarden.FaultRuns;

/// <summary>The disks stay full for several leases, and the job would be ended if it lost its seat.</summary>
[Collection<Alone>]
public class FullDiskTests
{
    private const string Config = "CLIENT_TIMEOUT = 8";
    private const string Refusal = "LMX_SERVER_STORAGE_ERROR (101)";
    private static readonly TimeSpan TwoLeases = TimeSpan.FromSeconds(16);

    [Theory]
    [InlineData("old copy")]
    [InlineData("damaged journal")]
    public async Task A_holder_that_the_state_lacks_keeps_its_seat_and_no_newcomer_gets_it(string loss)
    {
        Needs.Root();
        using var site = new RealSite(Config, "solver COUNT=1");
        var machine = await ServerMachine.CreateAsync(site);
        await site.StartAsync();
        await machine.CopyStateAsync();
        var holder = await site.HoldAsync("--on-lost", "terminate");
        machine.Kill();
        if (loss == "old copy")
        {
            await machine.PutBackAsync();
        }
        else
        {
            await machine.ShellAsync("rm journal.db-*; echo rubbish > journal.db");
        }

        await machine.FillAsync();

        await site.StartAsync();
        await holder.Until("again.");
        await AssertRefusesForTwoLeasesAsync(site);
        machine.MakeRoom();

        await UntilSeatsAreShortAsync(site);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
        Assert.Equal("HELD network\n", (await site.TryAsync()).Ok);
    }

    [Fact]
    public async Task A_group_whose_disks_are_all_full_keeps_its_holder_through_a_failover()
    {
        Needs.Root();
        using var group = new LoopbackGroup(Config, "solver COUNT=2");
        var machines = await Task.WhenAll(group.Sites.Select(ServerMachine.CreateAsync));
        await group.StartAsync();
        var holder = await group[1].HoldAsync("--on-lost", "terminate");
        await Task.WhenAll(machines.Select(machine => machine.FillAsync()));
        await Wait.Until(
            async () => (await group[1].TryAsync()).Error.StartsWith(Refusal, StringComparison.Ordinal),
            () => group.Logs);

        machines[0].Kill();
        await group.UntilRoles("down serving witness", asked: 2);
        await AssertRefusesForTwoLeasesAsync(group[2]);
        foreach (var machine in machines)
        {
            machine.MakeRoom();
        }

        await UntilSeatsAreShortAsync(group[2]);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    private static async Task AssertRefusesForTwoLeasesAsync(RealSite site)
    {
        var end = DateTime.UtcNow + TwoLeases;
        await Wait.Until(async () =>
        {
            Assert.DoesNotContain("HELD", (await site.TryAsync()).Out);
            return DateTime.UtcNow > end;
        });
    }

    private static Task UntilSeatsAreShortAsync(RealSite site) => Wait.Until(
        async () =>
        {
            var total = (await site.FeatureAsync()).Total;
            var all = await site.TryAsync("--count", $"{total}");
            Assert.DoesNotContain("HELD", all.Out);
            return all.Error.StartsWith("LMX_NOT_ENOUGH_LICENSES", StringComparison.Ordinal);
        },
        () => site.Log);
}
