using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>Measures one thing at a usual size and at ten times that, and prints the row.</summary>
internal static class Tenfold
{
    private const int Rounds = 9;

    /// <summary>For work that is ten times as much.</summary>
    public static Goal InProportion { get; } = Goal.AtMost(12);

    /// <summary>For one request among ten times as many others.</summary>
    public static Goal Level { get; } = Goal.AtMost(2);

    public static string Lines(int count, Func<int, string> line) => string.Join('\n', Enumerable.Range(0, count).Select(line));

    public static string[] Features(int count, string terms) => [.. Enumerable.Range(0, count).Select(n => $"f{n} {terms}")];

    /// <param name="measure">The row's name, in which N stands for the size.</param>
    /// <param name="usual">The smaller size.</param>
    /// <param name="goal">The target for the ratio.</param>
    /// <param name="siteOf">Makes a site of a size.</param>
    /// <param name="prepare">Prepares a running site, and returns what measures one round on it.</param>
    /// <param name="unit">What a round gives.</param>
    public static async Task CompareAsync(
        string measure,
        int usual,
        Goal goal,
        Func<int, RealSite> siteOf,
        Func<RealSite, int, Task<Func<Task<double>>>> prepare,
        string unit = "ms")
    {
        using var large = await Baselines.StartSiteAsync(siteOf(10 * usual));
        using var small = await Baselines.StartSiteAsync(siteOf(usual));
        Func<Task<double>>[] subjects = [await prepare(large, 10 * usual), await prepare(small, usual)];
        var rounds = await Samples.InTurnsAsync(subjects, Rounds, round => round());
        Figures.Compare($"{measure.Replace("N ", $"{10 * usual:N0} ")}; baseline: {usual:N0}", rounds[0], rounds[1], unit, goal);
    }

    /// <summary>Returns what measures the server's processor time for one of a number of steps.</summary>
    public static Func<Task<double>> ServerTime(RealSite site, int steps, Func<Task> step) => async () =>
        await ProcessUse.MillisecondsSpentAsync(site.Server, async () =>
        {
            for (var i = 0; i < steps; i++)
            {
                await step();
            }
        }) / steps;
}
