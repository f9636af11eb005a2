namespace Seatwarden.FaultRuns;

[Collection<Alone>]
public class DiskFaultTests(ITestOutputHelper output)
{
    private const int FaultsInLongMode = 1000;
    private const int SitesAtOnce = 14;

    [Fact]
    public async Task No_disk_fault_doubles_a_seat_costs_a_holder_one_or_changes_a_bill_in_silence()
    {
        Needs.Root();
        var plans = Effort.IsLong ? LongPlans() : QuickPlans();
        var grants = 0;
        var checkedUses = 0;
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = SitesAtOnce };

        await Parallel.ForEachAsync(plans.Index(), parallel, async (indexed, _) =>
        {
            var (number, (isHal, faults)) = indexed;
            var random = new Random((Effort.Seed * 1000) + number);
            var run = new DiskFaultRun(isHal, random, line => output.WriteLine($"{number}: {line}"));

            var result = await run.RunAsync(faults);

            Assert.InRange(result.Checked, DiskFaultRun.CalmGrants, result.Grants);
            Interlocked.Add(ref grants, result.Grants);
            Interlocked.Add(ref checkedUses, result.Checked);
        });

        var faultCount = plans.Sum(plan => plan.Faults.Length);
        output.WriteLine($"{faultCount} faults; {grants} grants, {checkedUses} of them outside any note.");
    }

    private static List<(bool IsHal, string[] Faults)> QuickPlans() =>
    [
        (false, ["failed syncs", "full disk", "flipped bit", "truncation", "lost syncs"]),
        (true, ["full disk", "truncation", "flipped bit", "slow syncs", "old copy of all"]),
    ];

    private static List<(bool IsHal, string[] Faults)> LongPlans()
    {
        var random = new Random(Effort.Seed);
        List<(bool IsHal, string[] Faults)> plans = [];
        while (plans.Sum(plan => plan.Faults.Length) < FaultsInLongMode)
        {
            var isHal = plans.Count % 2 == 1;
            var ofGroup = isHal ? DiskFaultRun.KindsOfAll : [];
            string[] faults = [.. DiskFaultRun.Kinds, "truncation", "flipped bit", "flipped bit", .. ofGroup];
            random.Shuffle(faults);
            plans.Add((isHal, faults));
        }

        return plans;
    }
}
