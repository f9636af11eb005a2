using Seatwarden.Configuration;

namespace Seatwarden.Server.Tests;

public sealed class SystemSimulationTests(ITestOutputHelper output) : IDisposable
{
    private const int FaultsInRun = 100;

    private readonly SimulationLog _log = new();

    [Fact]
    public void No_fault_doubles_a_seat_ends_a_lease_early_or_strands_a_seat()
    {
        var runs = (Effort.IsLong ? 1_000_000 : 20_000) / FaultsInRun;
        List<Coverage> coverages = [];
        List<int> failedSeeds = [];
        for (var seed = Effort.Seed; seed < Effort.Seed + runs; seed++)
        {
            var run = new SiteRun(seed, _log.Writer);
            if (Record.Exception(() => run.Live(FaultsInRun)) is { } failure)
            {
                // The test goes on after a failure, so that one long run shows every finding.
                output.WriteLine($"SEATWARDEN_SEED={seed}: {failure.Message}\n{run.Trace}\n{failure.StackTrace}");
                failedSeeds.Add(seed);
            }

            coverages.Add(run.Coverage);
        }

        var sums = Enum.GetValues<Reached>().ToDictionary(what => what, what => coverages.Sum(coverage => coverage[what]));
        var hardlyReached = sums.Where(sum => sum.Value < runs / 4);
        output.WriteLine($"{runs * FaultsInRun} faults. {string.Join(", ", sums.Select(sum => $"{sum.Key} {sum.Value}"))}.");
        Assert.Empty(failedSeeds);
        Assert.Empty(hardlyReached);
        Assert.Empty(_log.InternalErrors);
    }

    [Fact]
    public void Behind_a_transparent_proxy_fast_release_is_caught_doubling_a_seat_and_the_default_is_not()
    {
        var withFastRelease = FailuresWith(FastRelease.On);
        var byDefault = FailuresWith(new ServerConfig().FastRelease);

        Assert.Contains(withFastRelease, failure => failure.StartsWith("A seat was granted twice", StringComparison.Ordinal));
        Assert.Empty(byDefault);

        List<string> FailuresWith(FastRelease setting) =>
        [
            .. Enumerable.Range(1, 50)
                .Select(seed => new SiteRun(seed, _log.Writer, behindTransparentProxy: setting))
                .Select(run => Record.Exception(() => run.Live(FaultsInRun))?.Message)
                .OfType<string>(),
        ];
    }

    [Fact]
    public void A_seed_gives_the_same_run_every_time()
    {
        var first = new SiteRun(seed: 7, _log.Writer);
        var second = new SiteRun(seed: 7, _log.Writer);

        first.Live(FaultsInRun);
        second.Live(FaultsInRun);

        Assert.Equal(first.Coverage.ToString(), second.Coverage.ToString());
        Assert.Equal(first.Trace, second.Trace);
    }

    public void Dispose() => _log.Dispose();
}
