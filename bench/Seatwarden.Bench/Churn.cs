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
        var (first, early, late) = (await LiveAsync(site, hours: 1), await LiveAsync(site, hours: 5), await LiveAsync(site, hours: 5));
        Figures.AtMost("Peak private memory in ten hours' churn; baseline: the hour before", Math.Max(early.Memory, late.Memory), first.Memory, "MB", 1.25);
        // Tells a heap that has warmed up from one that leaks.
        Figures.AtMost("The same in the last five of them; baseline: the first five", late.Memory, early.Memory, "MB", 1.25);
        Figures.AtMost("Peak size of the state in the ten; baseline: the hour before", Math.Max(early.State, late.State), first.State, "MB", 1.25);
    }

    private static async Task<(double Memory, double State)> LiveAsync(RealSite site, int hours)
    {
        var churn = Parallel.ForAsync(0, hours * SessionsInHour, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (_, _) =>
        {
            using var application = await LoadGenerator.ConnectAsync(Target.Seatwarden(site.Address));
            for (var request = 0; request < RequestsInSession; request++)
            {
                await application.StepAsync();
            }
        });
        var (memory, state) = (0.0, 0.0);
        while (await Task.WhenAny(churn, Task.Delay(200)) != churn)
        {
            (memory, state) = (Math.Max(memory, Figures.PrivateMegabytes(site.Server)), Math.Max(state, new DirectoryInfo(site.Files["state"]).GetFiles("journal.*").Sum(file => file.Length) / 1048576.0));
        }

        await churn;
        return (memory, state);
    }
}
