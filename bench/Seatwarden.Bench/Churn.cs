using Seatwarden.Testing;

namespace Seatwarden.Bench;

internal static class Churn
{
    // A busy site's hour: 2,000 application starts, which make 100,000 checkouts and check-ins.
    private const int SessionsInHour = 2000;
    private const int RequestsInSession = 50;

    public static async Task RunAsync()
    {
        using var site = await Baselines.StartSiteAsync();
        var first = await LiveAsync(site, hours: 1);
        var early = await LiveAsync(site, hours: 5);
        var late = await LiveAsync(site, hours: 5);
        var memory = Math.Max(early.Memory, late.Memory);
        var state = Math.Max(early.State, late.State);
        var goal = Goal.AtMost(1.25);
        Figures.Compare("Peak memory in ten hours' churn; baseline: the hour before", [memory], [first.Memory], "MB", goal);
        // Tells a heap that has warmed up from one that leaks.
        Figures.Compare("The same in the last five of them; baseline: the first five", [late.Memory], [early.Memory], "MB", goal);
        Figures.Compare("Peak size of the state in the ten; baseline: the hour before", [state], [first.State], "MB", goal);
    }

    private static async Task<(double Memory, double State)> LiveAsync(RealSite site, int hours)
    {
        var sixteen = new ParallelOptions { MaxDegreeOfParallelism = 16 };
        var churn = Parallel.ForAsync(0, hours * SessionsInHour, sixteen, async (_, _) =>
        {
            using var application = await LoadGenerator.ConnectAsync(Target.Seatwarden(site.Address));
            for (var request = 0; request < RequestsInSession; request++)
            {
                await application.StepAsync();
            }
        });
        var memory = 0.0;
        var state = 0.0;
        while (await Task.WhenAny(churn, Task.Delay(200)) != churn)
        {
            var journal = new DirectoryInfo(site.Files["state"]).GetFiles("journal.*");
            memory = Math.Max(memory, ProcessUse.PrivateMegabytes(site.Server));
            state = Math.Max(state, journal.Sum(file => file.Length) / 1048576.0);
        }

        await churn;
        return (memory, state);
    }
}
