using System.Buffers.Binary;
using Seatwarden.Protocol.Messages;
using Seatwarden.Testing;
using static Seatwarden.Bench.Tenfold;

namespace Seatwarden.Bench;

/// <summary>How long a checkout waits while a large site's server does its largest jobs.</summary>
internal static class Stalls
{
    private const int Many = 15_000;
    private const int Seconds = 3;

    /// <summary>Time enough to seat the holders and to measure all else before midnight.</summary>
    private static readonly TimeSpan UntilMidnight = TimeSpan.FromSeconds(140);

    public static async Task RunAsync()
    {
        var rules = Lines(300, n => $"LIMIT_USER_ALL_2 = user{n}");
        using var site = new RealSite(
            $"{Baselines.SiteConfig}\nWEB_LISTEN = 127.0.0.1:0\n{rules}",
            [Baselines.SiteFeature, .. Features(200, "COUNT=5 END=2099-12-31")]);
        var midnight = WriteZone(site.Files["zone"]);
        await Baselines.StartSiteAsync(site, $"TZ=:{site.Files["zone"]}");
        await using var holders = new Holders(site);
        await holders.GrowToAsync(Many);
        var usual = (await Probe.RunBesideAsync(site, Seconds)).Median();

        await ShowAsync("no such job", () => Task.CompletedTask);
        await ShowAsync("a reload", () => site.AdministerAsync(AdminAction.Reload));
        await ShowAsync("the status", () => Scale.PollStatusAsync(site));
        await ShowAsync("`/metrics`", () => site.HttpAsync("metrics"));
        await ShowAsync("a report", () => site.ReportAsync());

        // Task.Delay throws if midnight is already too near, so that no other time is measured in its place.
        await Task.Delay(midnight - TimeSpan.FromSeconds(20) - DateTimeOffset.UtcNow);
        Show("midnight", await Probe.RunBesideAsync(site, secondsInRound: 4, percent: 100));

        async Task ShowAsync(string job, Func<Task> run)
        {
            var probe = Probe.RunBesideAsync(site, secondsInRound: 2, percent: 100);
            while (await Task.WhenAny(probe, Task.Delay(TimeSpan.FromSeconds(1))) != probe)
            {
                await run();
            }

            Show(job, await probe);
        }

        void Show(string job, double[] longest) => Figures.Compare(
            $"Longest wait of a checkout during {job}; baseline: its usual p99",
            [longest.Max()],
            [usual],
            "ms",
            Goal.AtMost(10));
    }

    /// <summary>Writes a time zone file (RFC 8536) whose one offset makes it midnight soon.</summary>
    private static DateTimeOffset WriteZone(string path)
    {
        const int Day = 86_400;
        var midnight = ((DateTimeOffset.UtcNow + UntilMidnight).ToUnixTimeSeconds() / 60 * 60) + 60;
        var offset = (int)(((Day / 2) + Day - (midnight % Day)) % Day) - (Day / 2);
        byte[] zone = [.. "TZif"u8, .. new byte[32], 0, 0, 0, 1, 0, 0, 0, 4, .. new byte[6], .. "LMT"u8, 0];
        BinaryPrimitives.WriteInt32BigEndian(zone.AsSpan(44), offset);
        File.WriteAllBytes(path, zone);
        return DateTimeOffset.FromUnixTimeSeconds(midnight);
    }
}
