using Seatwarden.Testing;

namespace Seatwarden.Bench;

internal static class Startup
{
    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        var echo = (await Baselines.StartEchoAsync(site)).Target.Address;
        string[] trip = [Proc.Tool("baseline"), "trip", $"{echo.Host}:{echo.Port}", "tls.pem"];
        string[][] lines = [site.Lmxrun("--", "true"), trip, [.. trip, "no-roots"]];
        var times = Array.ConvertAll(lines, _ => new List<double>());
        for (var round = 0; round < 41; round++)
        {
            foreach (var (index, line) in lines.Index())
            {
                times[index].Add(await Figures.MillisecondsAsync(async () => _ = (await site.RunAsync(line)).Ok));
            }
        }

        Figures.AtMost("`lmxrun -- true`, start to exit; baseline: one TLS round trip", times[0].Median(), times[1].Median(), "ms", 1.3);
        Figures.Ratio("The same, when the baseline skips the system's roots too", times[0].Median(), times[2].Median(), "ms");
    }
}
