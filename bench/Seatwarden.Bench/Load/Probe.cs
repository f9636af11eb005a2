using System.Globalization;
using Seatwarden.Protocol.Transport;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>Times a checkout every 10 ms, and gives a percentile of each round, by default the 99th.</summary>
internal static class Probe
{
    public const string Flag = "--probe";
    public const int Rounds = 5;
    private const int WarmUpSeconds = 2;

    /// <summary>From a process of its own, which the pauses of this one do not touch.</summary>
    public static async Task<double[]> RunBesideAsync(RealSite site, int secondsInRound, int percent = 99)
    {
        var patience = TimeSpan.FromSeconds(Rounds * secondsInRound) + Wait.Deadline;
        var probe = site.Start(Environment.ProcessPath!, Flag, site.Path, $"{secondsInRound}", $"{percent}");
        var run = await probe.FinishAsync(patience);
        return Array.ConvertAll(run.Ok.Split(' '), text => double.Parse(text, CultureInfo.InvariantCulture));
    }

    public static async Task PrintAsync(string server, int secondsInRound, int percent)
    {
        using var generator = await LoadGenerator.ConnectAsync(Target.Seatwarden(ServerAddress.Parse(server)));
        var rounds = await MeasureAsync(generator.StepAsync, secondsInRound, percent);
        Console.WriteLine(string.Join(' ', rounds.Select(p99 => p99.ToString(CultureInfo.InvariantCulture))));
    }

    /// <param name="step">Checks out and in by turns, and gives the milliseconds that it took.</param>
    /// <param name="secondsInRound">The length of each round.</param>
    /// <param name="percent">Which percentile to give.</param>
    public static async Task<List<double>> MeasureAsync(Func<ValueTask<double>> step, int secondsInRound, int percent = 99)
    {
        await TimeAsync(step, WarmUpSeconds);
        List<double> rounds = [];
        while (rounds.Count < Rounds)
        {
            rounds.Add((await TimeAsync(step, secondsInRound)).Percentile(percent / 100.0));
        }

        return rounds;
    }

    private static async Task<List<double>> TimeAsync(Func<ValueTask<double>> step, int seconds)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
        List<double> checkouts = [];
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < seconds && await timer.WaitForNextTickAsync();)
        {
            checkouts.Add(await step());
            await step();
        }

        return checkouts;
    }
}
