using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>One round of load. All but the rate and the latency are the server's, for each operation.</summary>
internal sealed record LoadRound(double Rate, double MedianMilliseconds, double ProcessorMicroseconds, double Sleeps);

internal static class Speed
{
    private const int Rounds = 7;

    /// <summary>What a server does after its last reply counts as its own time, and must not fall into the next one's.</summary>
    private static readonly TimeSpan Aftermath = TimeSpan.FromSeconds(1);

    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        var echo = await Baselines.StartEchoAsync(site);
        await Task.Delay(TimeSpan.FromSeconds(15));
        Figures.Alone("Idle server, private memory", [ProcessUse.PrivateMegabytes(site.Server)], "MB", Goal.AtMost(16, "MB"));

        Target[] targets = [Target.Seatwarden(site), await Baselines.StartRedisAsync(site), echo];
        var busy = await CompareAsync(targets, connections: 64);
        Show("Durable operations, 64 connections; baseline: Redis", busy[0], busy[1], run => run.Rate, "/s", Goal.AtLeast(1.5));
        Show("The server's processor time for each", busy[0], busy[1], run => run.ProcessorMicroseconds, "µs");
        Show("Sleeps of the server's threads for each", busy[0], busy[1], run => run.Sleeps, "");
        Show("The same operations; baseline: echo", busy[0], busy[2], run => run.Rate, "/s", Goal.AtLeast(0.6));

        var calm = await CompareAsync(targets[..2], connections: 1);
        Show("Latency, one connection; baseline: Redis", calm[0], calm[1], run => run.MedianMilliseconds, "ms", Goal.AtMost(1.5));
    }

    public static Task<List<LoadRound>[]> CompareAsync(Target[] targets, int connections) =>
        Samples.InTurnsAsync(targets, Rounds, target => LoadAsync(target, connections));

    public static void Show(
        string measure,
        List<LoadRound> ours,
        List<LoadRound> baseline,
        Func<LoadRound, double> figure,
        string unit,
        Goal? goal = null) => Figures.Compare(measure, ours.Select(figure), baseline.Select(figure), unit, goal);

    private static async Task<LoadRound> LoadAsync(Target target, int connections)
    {
        var generators = await Task.WhenAll(Enumerable.Range(0, connections).Select(_ => LoadGenerator.ConnectAsync(target)));
        var timeBefore = Microseconds(target.Servers);
        var sleepsBefore = target.Servers.Sum(ProcessUse.Sleeps);
        var (rate, latencies) = await LoadGenerator.RunAsync(generators, seconds: connections == 1 ? 1 : 4);
        await Task.Delay(Aftermath);
        return new(
            rate,
            latencies.Median(),
            ProcessorMicroseconds: (Microseconds(target.Servers) - timeBefore) / latencies.Count,
            Sleeps: (double)(target.Servers.Sum(ProcessUse.Sleeps) - sleepsBefore) / latencies.Count);
    }

    private static double Microseconds(Proc[] servers) =>
        servers.Sum(server => ProcessUse.ProcessorTime(server).TotalMicroseconds);
}
