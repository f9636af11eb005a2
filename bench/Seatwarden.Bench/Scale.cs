using Seatwarden.Client;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>15,000 real SDK clients in this process, each with a connection and a seat.</summary>
internal static class Scale
{
    private const int Holders = 15_000;

    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        var (events, options) = (new int[Enum.GetValues<SeatEventKind>().Length], site.Options());
        var clients = new System.Collections.Concurrent.ConcurrentBag<LicenseClient>();
        var idle = Figures.PrivateMegabytes(site.Server);
        await JoinAsync(100);
        var few = await WatchAsync(site, seconds: 30);
        await JoinAsync(Holders - 100);
        var many = await WatchAsync(site, seconds: 300);

        var (held, perHolder) = ((await site.FeatureAsync()).Used, (many.Megabytes - idle) * 1024 / Holders);
        Figures.Row("15,000 holders for 5 minutes, status read each second", $"{Seen(SeatEventKind.Lost)} lost, {held:N0} held", "none lost", Seen(SeatEventKind.Lost) == 0 && held == Holders);
        Figures.Row("Peak private memory for each of them", Figures.Text(perHolder, "KB"), "≤ 48 KB", perHolder <= 48);
        Figures.AtMost("p99 of a checkout among them; baseline: 100 holders", many.P99, few.P99, "ms", 3);

        Array.Clear(events);
        site.Server.Kill();
        await Wait.Until(() => Seen(SeatEventKind.Reconnecting) == Holders);
        var clock = Stopwatch.StartNew();
        await Baselines.StartSiteAsync(site);
        while (Seen(SeatEventKind.Restored) < Holders && clock.Elapsed.TotalMinutes < 3)
        {
            await Task.Delay(100);
        }

        var report = $"{Seen(SeatEventKind.Restored):N0} resumed in {clock.Elapsed.TotalSeconds:0} s, {Seen(SeatEventKind.Lost):N0} lost";
        Figures.Row("`kill -9` with those 15,000, and restart", report, "all resume, none lost", Seen(SeatEventKind.Restored) == Holders && Seen(SeatEventKind.Lost) == 0 && (await site.FeatureAsync()).Used == Holders);

        await Task.WhenAll(clients.Select(client => client.DisposeAsync().AsTask()));

        int Seen(SeatEventKind kind) => Volatile.Read(ref events[(int)kind]);

        Task JoinAsync(int count) => Parallel.ForAsync(0, count, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (number, cancellation) =>
        {
            var client = site.Client(options with { Machine = TestMachine.Of($"user{number}", $"ws{number}") });
            clients.Add(client);
            client.SeatChanged += (_, change) => Interlocked.Increment(ref events[(int)change.Kind]);
            await client.CheckoutAsync("solver", cancellationToken: cancellation);
        });
    }

    /// <summary>Times a checkout every 10 ms from a process of its own, which the 15,000 clients' pauses do not touch.</summary>
    private static async Task<(double P99, double Megabytes)> WatchAsync(RealSite site, int seconds)
    {
        var probe = site.Start(Environment.ProcessPath!, Probe.Flag, site.Path, $"{seconds}").FinishAsync(TimeSpan.FromSeconds(seconds + 60));
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        var megabytes = 0.0;
        while (!probe.IsCompleted && await timer.WaitForNextTickAsync())
        {
            // As a monitor on another machine costs the server, without the cost of parsing it here.
            using var monitor = await RequestConnection.OpenAsync(site.Address, null, Wait.Deadline, default);
            for (var part = await monitor.AskAsync(new Message.GetStatus(), default); part is Message.StatusPart;)
            {
                part = await monitor.AskAsync(null, default);
            }

            megabytes = Math.Max(megabytes, Figures.PrivateMegabytes(site.Server));
        }

        return (double.Parse((await probe).Ok, null), megabytes);
    }
}
