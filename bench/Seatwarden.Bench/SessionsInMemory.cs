using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>More holders than a process may have sockets: the real session code, in this process, with no TCP or TLS.</summary>
internal static class SessionsInMemory
{
    private const int Many = 100_000;
    private const int SecondsInRound = 6;
    private static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(24);
    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(20);

    public static async Task RunAsync()
    {
        await using var site = await new MemorySite(Baselines.SiteConfig, Baselines.SiteFeature + " SHARE=VIRTUAL")
            .OpenAsync(SystemTime.Instance);
        site.Seats.Loop.Start();
        site.Seats.Housekeeping.Start();
        var holders = new MemoryConnection[Many];
        await SeatAsync(site, holders, ..100);
        var few = await P99Async(site, holders[..100]);

        var bytesBefore = GC.GetTotalMemory(forceFullCollection: true);
        var milliseconds = await Samples.MillisecondsAsync(() => SeatAsync(site, holders, 100..));
        var bytes = GC.GetTotalMemory(forceFullCollection: true) - bytesBefore;
        var many = await P99Async(site, holders);
        var held = (await site.Status.ReadAsync(withClients: false)).Features[0].Used;

        var outcome = $"{held:N0} held, seated in {milliseconds / 1000:0.0} s";
        Figures.InWords("100,000 holders over in-memory connections", outcome, "all held", held == Many);
        Figures.Alone("Managed memory for each of them", [bytes / 1024.0 / Many], "KB");
        Figures.Compare("p99 of a checkout among them; baseline: 100", many, few, "ms");
    }

    private static Task SeatAsync(MemorySite site, MemoryConnection[] holders, Range which)
    {
        var (first, count) = which.GetOffsetAndLength(holders.Length);
        return Parallel.ForAsync(first, first + count, new ParallelOptions { MaxDegreeOfParallelism = 64 }, async (number, _) =>
        {
            var session = Guid.NewGuid();
            holders[number] = site.Connect();
            await holders[number].AskAsync(new Message.Hello(session, 1, $"user{number}", $"ws{number}", "", [], []));
            await holders[number].AskAsync(Target.NthRequest(session, 1));
        });
    }

    private static async Task<List<double>> P99Async(MemorySite site, MemoryConnection[] holders)
    {
        var session = Guid.NewGuid();
        var probe = site.Connect();
        var sent = 0L;
        await StepAsync();
        var measuring = Probe.MeasureAsync(StepAsync, SecondsInRound);
        await Task.WhenAll(SendHeartbeatsAsync(holders, measuring), PollStatusAsync(site, measuring));
        return await measuring;

        async ValueTask<double> StepAsync() =>
            await Samples.MillisecondsAsync(() => probe.AskAsync(Target.NthRequest(session, sent++)));
    }

    private static async Task SendHeartbeatsAsync(MemoryConnection[] holders, Task until)
    {
        using var timer = new PeriodicTimer(Beat);
        var clock = Stopwatch.StartNew();
        for (var sent = 0; !until.IsCompleted && await timer.WaitForNextTickAsync();)
        {
            for (; sent < holders.Length * clock.Elapsed / HeartbeatInterval; sent++)
            {
                await holders[sent % holders.Length].AskAsync(new Message.Ping());
            }
        }
    }

    private static async Task PollStatusAsync(MemorySite site, Task until)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        while (!until.IsCompleted && await timer.WaitForNextTickAsync())
        {
            await site.Connect().AskAsync(new Message.GetStatus());
        }
    }
}
