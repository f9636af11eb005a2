using Seatwarden.Demand.Storage;
using Seatwarden.Licensing.Text;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>Reports on a year of 10 million checkouts, and what keeping the history costs.</summary>
internal static class History
{
    private const int Checkouts = 10_000_000;
    private const int Rounds = 5;

    public static async Task RunAsync()
    {
        await MeasureReportsAsync();
        using var with = await Baselines.StartSiteAsync();
        using var without = new RealSite($"{Baselines.SiteConfig}\nHISTORY_LIMIT_MB = 0", Baselines.SiteFeature);
        await Baselines.StartSiteAsync(without);
        var busy = await Speed.CompareAsync([Target.Seatwarden(with), Target.Seatwarden(without)], connections: 64);
        var goal = Goal.AtLeast(0.9);
        Speed.Show("Durable operations with the history; baseline: without", busy[0], busy[1], run => run.Rate, "/s", goal);
    }

    private static async Task MeasureReportsAsync()
    {
        using var site = new RealSite(Baselines.SiteConfig, Baselines.SiteFeature);
        var count = await FillAsync(site);
        var bytes = new FileInfo(site.Files[$"state/{DemandFile.Name}"]).Length;
        Figures.InWords($"History of {count:N0} checkouts in a year", $"{bytes / 1048576} MB, {bytes / count} bytes each");
        await Baselines.StartSiteAsync(site);

        var month = await PeakMegabytesAsync(site, () => ReportAsync(site, days: 30));
        var year = await PeakMegabytesAsync(site, () => ReportAsync(site, days: 366));
        Func<Task>[] runs =
        [
            () => ReportAsync(site, days: 366),
            () => ReportAsync(site, days: 366, "-seats", "400"),
            () => SqliteAsync(site, "SELECT count(*), sum(seats * length), max(wait) FROM checkouts"),
        ];
        var times = await Samples.InTurnsAsync(runs, Rounds, Samples.MillisecondsAsync);
        Figures.Compare("A report on them; baseline: `sqlite3` scans them", times[0], times[2], "ms", Goal.AtMost(3));
        Figures.Compare("The same, replayed with fewer seats", times[1], times[2], "ms");
        Figures.Compare("The server's peak memory in it; baseline: a month's report", [year], [month], "MB", Goal.AtMost(1.25));
        var quiet = await CheckoutP99Async(site, () => SqliteAsync(site, "SELECT sum(length) FROM checkouts"));
        var busy = await CheckoutP99Async(site, () => ReportAsync(site, days: 366));
        Figures.Compare("p99 of a checkout during such reports; baseline: during the scans", busy, quiet, "ms", Goal.AtMost(2));
    }

    /// <summary>The server's history, and a plain table of the same checkouts.</summary>
    private static async Task<long> FillAsync(RealSite site)
    {
        var count = 0L;
        await using (var table = File.CreateText(site.Files["checkouts.csv"]))
        {
            var demand = new MadeUpDemand(seats: 500, users: 2000, checkoutsADay: (int)(1.02 * Checkouts / 365))
            {
                OnCheckout = checkout =>
                {
                    var use = checkout.DemandEvent;
                    table.WriteLine($"{checkout.User},{use.Time},{use.Wait},{use.Length},{use.Seats}");
                    count++;
                },
            };
            demand.Write(site.Files["state"], DateTimeOffset.UtcNow, days: 365);
        }

        await SqliteAsync(site, "CREATE TABLE checkouts (user TEXT, time INT, wait INT, length INT, seats INT)");
        await SqliteAsync(site, ".import --csv checkouts.csv checkouts");
        return count;
    }

    private static async Task SqliteAsync(RealSite site, string command) =>
        _ = (await site.RunAsync("sqlite3", "plain.db", command)).Ok;

    private static async Task ReportAsync(RealSite site, int days, params string[] flags)
    {
        var from = DateOnly.FromDateTime(DateTime.Today).AddDays(-days).Iso();
        _ = (await site.UtilAsync(["-report", "-from", from, "-password", SiteFiles.Password, .. flags])).Ok;
    }

    private static async Task<double> PeakMegabytesAsync(RealSite site, Func<Task> work)
    {
        var peak = 0.0;
        for (var running = work(); await Task.WhenAny(running, Task.Delay(10)) != running;)
        {
            peak = Math.Max(peak, ProcessUse.PrivateMegabytes(site.Server));
        }

        return peak;
    }

    private static async Task<double[]> CheckoutP99Async(RealSite site, Func<Task> work)
    {
        var probe = Probe.RunBesideAsync(site, secondsInRound: 5);
        while (!probe.IsCompleted)
        {
            await work();
        }

        return await probe;
    }
}
