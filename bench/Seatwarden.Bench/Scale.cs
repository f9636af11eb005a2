using Seatwarden.Client;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>15,000 holders on one server: at rest, and after a crash.</summary>
internal static class Scale
{
    private const int Many = 15_000;
    private const int Restarts = 3;
    private const double QuarterOfTimeout = 30;

    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        await using var holders = new Holders(site);
        var idle = ProcessUse.PrivateMegabytes(site.Server);
        await holders.GrowToAsync(100);
        var few = await WatchAsync(site, secondsInRound: 10);
        await holders.GrowToAsync(Many);
        var many = await WatchAsync(site, secondsInRound: 26);
        Figures.Compare("p99 of a checkout among 15,000 holders; baseline: 100", many.P99, few.P99, "ms", Goal.AtMost(1.5));
        var kilobytesEach = (many.Megabytes - idle) * 1024 / Many;
        Figures.Alone("Peak private memory for each of them", [kilobytesEach], "KB", Goal.AtMost(25, "KB"));

        List<double> returns = [];
        List<double> handshakes = [];
        while (returns.Count < Restarts)
        {
            handshakes.Add(await BareHandshakesAsync());
            returns.Add(await CrashAsync(site, holders));
        }

        Figures.Compare("All back after `kill -9`; baseline: 15,000 bare handshakes", returns, handshakes, "s", Goal.AtMost(1.3));
        Figures.Alone("The same, against a quarter of the default timeout", returns, "s", Goal.AtMost(QuarterOfTimeout, "s"));
        var lost = holders.Seen(SeatEventKind.Lost);
        var held = (await site.FeatureAsync()).Used;
        var areKept = lost == 0 && held == Many;
        Figures.InWords("Seats of the 15,000 through those kills", $"{lost} lost, {held:N0} held", "none lost", areKept);
    }

    /// <returns>The seconds from starting the server again to the last holder's return.</returns>
    private static async Task<double> CrashAsync(RealSite site, Holders holders)
    {
        var allGone = holders.Seen(SeatEventKind.Reconnecting) + Many;
        var allBack = holders.Seen(SeatEventKind.Restored) + Many;
        site.Server.Kill();
        await Wait.Until(() => holders.Seen(SeatEventKind.Reconnecting) >= allGone);
        var clock = Stopwatch.StartNew();
        await Baselines.StartSiteAsync(site);
        while (holders.Seen(SeatEventKind.Restored) < allBack && clock.Elapsed.TotalMinutes < 3)
        {
            await Task.Delay(100);
        }

        return clock.Elapsed.TotalSeconds;
    }

    /// <summary>With a new server that has nothing else to do, and no message after the handshake.</summary>
    private static async Task<double> BareHandshakesAsync()
    {
        using var empty = await Baselines.StartSiteAsync();
        var clock = Stopwatch.StartNew();
        await Parallel.ForAsync(0, Many, new ParallelOptions { MaxDegreeOfParallelism = 32 }, async (_, _) =>
        {
            await using var connection = await LoadGenerator.ShakeHandsAsync(empty.Address);
        });
        return clock.Elapsed.TotalSeconds;
    }

    private static async Task<(double[] P99, double Megabytes)> WatchAsync(RealSite site, int secondsInRound)
    {
        var probe = Probe.RunBesideAsync(site, secondsInRound);
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        var megabytes = 0.0;
        while (!probe.IsCompleted && await timer.WaitForNextTickAsync())
        {
            await PollStatusAsync(site);
            megabytes = Math.Max(megabytes, ProcessUse.PrivateMegabytes(site.Server));
        }

        return (await probe, megabytes);
    }

    // As a monitor on another machine costs the server, without the cost of parsing it here.
    public static async Task PollStatusAsync(RealSite site)
    {
        using var monitor = await RequestConnection.OpenAsync(site.Address, null, Wait.Deadline, default);
        for (var part = await monitor.AskAsync(new Message.GetStatus(), default); part is Message.StatusPart;)
        {
            part = await monitor.AskAsync(null, default);
        }
    }
}
