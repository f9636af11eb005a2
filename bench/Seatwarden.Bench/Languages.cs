using System.Globalization;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>
/// What each language's SDK costs beside the C library. Each program reads the clock itself, so the language's own start is left
/// out, and the loading of the SDK is not.
/// </summary>
internal static class Languages
{
    public const string Flag = "--seats";

    private const int Rounds = 9;
    private const int Cycles = 500;

    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        var built = Proc.Tool("languages");
        (string Name, string[] Line)[] programs =
        [
            ("C", [$"{built}/seats"]),
            ("Python", ["python3", $"{built}/python/src/seats.py"]),
            ("Node", ["node", $"{built}/node/seats.cjs"]),
            ("Java", ["java", "-cp", $"{built}/java:{built}/seatwarden.jar:/usr/share/java/jna.jar", "Seats"]),
            (".NET", [Environment.ProcessPath ?? "", Flag]),
        ];
        var times = await Samples.InTurnsAsync(programs, Rounds, async program =>
        {
            var run = await site.RunAsync([$"VENDOR_KEY={site.Files.Read("acme.pub")}", .. program.Line, $"{Cycles}"]);
            return Array.ConvertAll(run.Ok.Trim().Split('\n'), line => double.Parse(line, CultureInfo.InvariantCulture));
        });
        foreach (var (measure, what) in (IEnumerable<(int, string)>)[(0, "to the first seat"), (1, "a checkout and check-in")])
        {
            foreach (var (program, runs) in programs.Zip(times).Skip(1))
            {
                var ours = runs.Select(run => run[measure]);
                var baseline = times[0].Select(run => run[measure]);
                Figures.Compare($"{program.Name}, {what}; baseline: C", ours, baseline, "ms", Goal.AtMost(1.5));
            }
        }
    }

    /// <summary>The program for .NET, which does as bench/languages/seats.c.</summary>
    public static void PrintOwnTimes(Stopwatch clock)
    {
        using var client = new LicenseClient(VendorKey.Parse(Environment.GetEnvironmentVariable("VENDOR_KEY") ?? ""));
        var seat = client.Checkout("solver");
        Console.WriteLine(clock.Elapsed.TotalMilliseconds.ToString(CultureInfo.InvariantCulture));
        for (var cycle = -Cycles; cycle < Cycles; cycle++)
        {
            clock = cycle == 0 ? Stopwatch.StartNew() : clock;
            seat.Dispose();
            seat = client.Checkout("solver");
        }

        Console.WriteLine((clock.Elapsed.TotalMilliseconds / Cycles).ToString(CultureInfo.InvariantCulture));
    }
}
