using Seatwarden.Protocol.Transport;

namespace Seatwarden.Bench;

/// <summary>Prints the 99th percentile of checkouts that are made every 10 ms.</summary>
internal static class Probe
{
    public const string Flag = "--probe";

    public static async Task<int> RunAsync(string server, int seconds)
    {
        using var generator = await LoadGenerator.ConnectAsync(Target.Seatwarden(ServerAddress.Parse(server)));
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
        List<double> checkouts = [];
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < seconds && await timer.WaitForNextTickAsync();)
        {
            checkouts.Add(await generator.StepAsync());
            await generator.StepAsync();
        }

        Console.WriteLine(checkouts.Skip(200).Percentile(0.99));
        return 0;
    }
}
