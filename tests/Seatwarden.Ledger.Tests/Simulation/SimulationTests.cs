namespace Seatwarden.Ledger.Tests;

public class SimulationTests(ITestOutputHelper output)
{
    private const int StepsInRun = 5000;

    [Fact]
    public void No_mix_of_terms_rules_and_faults_breaks_a_promise()
    {
        var runs = Effort.Times(200_000) / StepsInRun;
        var served = 0L;
        var bundles = 0L;
        List<int> failedSeeds = [];
        for (var seed = Effort.Seed; seed < Effort.Seed + runs; seed++)
        {
            var run = new Run(seed);
            if (Record.Exception(() => run.Live(StepsInRun)) is { } failure)
            {
                // The loop goes on, so that one long run shows every finding.
                output.WriteLine($"SEATWARDEN_SEED={seed}: {failure}");
                failedSeeds.Add(seed);
            }

            served += run.WaitersServed;
            bundles += run.BundlesServed;
        }

        output.WriteLine($"{(long)runs * StepsInRun} steps; {served} waiters served, and {bundles} bundles.");
        Assert.Empty(failedSeeds);
        Assert.True(served > runs * 10, "The simulation hardly reached the queue.");
        Assert.True(bundles > runs, "The simulation hardly served a bundle from the queue.");
    }
}
