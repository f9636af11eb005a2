using System.Globalization;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

internal static class Startup
{
    private const int Rounds = 41;

    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        var echo = (await Baselines.StartEchoAsync(site)).Target.Address;
        site.Files.Write("local.txt", TestVendor.Acme.Issue("solver SHARE=VIRTUAL|TERMINALSERVER"));
        var network = site.Lmxrun("--", "true");
        string[] local = ["env", "LMX_LICENSE_PATH=./local.txt", .. network];
        string[] trip = [Proc.Tool("baseline"), "trip", $"{echo.Host}:{echo.Port}", "tls.pem"];

        string[][] lines = [["env", .. network], local, ["env", .. trip]];
        var costs = Array.ConvertAll(lines, _ => new List<Cost>());
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var (index, line) in lines.Index())
            {
                costs[index].Add(await MeasureAsync(site, line));
            }
        }

        var elapsed = Array.ConvertAll(costs, runs => runs.Select(run => run.Elapsed).Median());
        var processor = Array.ConvertAll(costs, runs => runs.Select(run => run.Processor).Median());
        Figures.AtMost("`lmxrun -- true`, start to exit; baseline: one TLS round trip", elapsed[0], elapsed[2], "ms", 1.3);
        Figures.AtMost("Its processor time; baseline: with a local license", processor[0], processor[1], "ms", 2);
    }

    /// <summary>The shell counts all the processes of a run, since each waits for its children.</summary>
    private static async Task<Cost> MeasureAsync(RealSite site, string[] line)
    {
        var run = await site.RunAsync(["TIMEFORMAT=%R %U %S", "LC_ALL=C", "bash", "-c", "time \"$@\"", "bash", .. line]);
        _ = run.Ok;
        var times = Array.ConvertAll(run.Error.Split(' '), seconds => 1000 * double.Parse(seconds, CultureInfo.InvariantCulture));
        return new(Elapsed: times[0], Processor: times[1] + times[2]);
    }

    private sealed record Cost(double Elapsed, double Processor);
}
