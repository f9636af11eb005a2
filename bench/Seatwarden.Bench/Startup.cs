using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>What a start of lmxrun costs, nearby and over a long line.</summary>
internal static class Startup
{
    private const int Rounds = 21;
    private const double RoundTripMilliseconds = 50;

    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        using var echo = new TcpListener(IPAddress.Loopback, 0);
        echo.Start();
        _ = EchoAsync(echo);
        site.Files.Write("local.txt", TestVendor.Acme.Issue("solver SHARE=VIRTUAL|TERMINALSERVER"));
        string[][] lines =
        [
            ["env", .. site.Lmxrun("--", "true")],
            ["env", "LMX_LICENSE_PATH=./local.txt", .. site.Lmxrun("--", "true")],
            ["env", Proc.Tool("baseline"), "trip", $"{echo.LocalEndpoint}"],
        ];
        var costs = await Samples.InTurnsAsync(lines, Rounds, line => MeasureAsync(site, line));
        var elapsed = Array.ConvertAll(costs, runs => runs.ConvertAll(run => run.Elapsed));
        var processor = Array.ConvertAll(costs, runs => runs.ConvertAll(run => run.Processor));
        Figures.Compare("`lmxrun -- true`, start to exit; baseline: with a local license", elapsed[0], elapsed[1], "ms");
        Figures.Compare("Its processor time; the same baseline", processor[0], processor[1], "ms", Goal.AtMost(2));
        Figures.Compare("Start to exit; baseline: a bare TCP exchange", elapsed[0], elapsed[2], "ms", Goal.AtMost(2.5));
        await MeasureRoundTripsAsync(site);
    }

    // The relay is in both, so the difference is the line's alone.
    private static async Task MeasureRoundTripsAsync(RealSite site)
    {
        using var far = new SlowLink(site.Address, TimeSpan.FromMilliseconds(RoundTripMilliseconds));
        using var near = new SlowLink(site.Address, TimeSpan.Zero);
        var waits = await Samples.InTurnsAsync([far, near], Rounds, link => MillisecondsToSeatAsync(site, link));
        Figures.Compare("Start to the first seat, with a round trip of 50 ms; baseline: of none", waits[0], waits[1], "ms");
        var trips = waits[0].Zip(waits[1], (slow, quick) => Math.Round((slow - quick) / RoundTripMilliseconds));
        Figures.Alone("The difference in whole round trips, TCP and TLS included", trips, "", Goal.AtMost(3));
    }

    /// <summary>Both ends are read by the same clock: before lmxrun starts, and in its command.</summary>
    private static async Task<double> MillisecondsToSeatAsync(RealSite site, SlowLink link)
    {
        string[] shell = ["sh", "-c", "date +%s%3N; exec \"$@\"", "sh", "env", $"LMX_LICENSE_PATH={link.Path}"];
        var run = await site.RunAsync([.. shell, .. site.Lmxrun("--", "date", "+%s%3N")]);
        var times = Array.ConvertAll(run.Ok.Trim().Split('\n'), Parse);
        return times[1] - times[0];
    }

    /// <summary>The shell counts all the processes of a run, since each waits for its children.</summary>
    private static async Task<Cost> MeasureAsync(RealSite site, string[] line)
    {
        var run = await site.RunAsync(["TIMEFORMAT=%R %U %S", "LC_ALL=C", "bash", "-c", "time \"$@\"", "bash", .. line]);
        _ = run.Ok;
        var times = Array.ConvertAll(run.Error.Split(' '), seconds => 1000 * Parse(seconds));
        return new(Elapsed: times[0], Processor: times[1] + times[2]);
    }

    private static async Task EchoAsync(TcpListener listener)
    {
        while (true)
        {
            using var client = await listener.AcceptTcpClientAsync();
            await client.GetStream().CopyToAsync(client.GetStream());
        }
    }

    private static double Parse(string number) => double.Parse(number, CultureInfo.InvariantCulture);

    private sealed record Cost(double Elapsed, double Processor);
}
