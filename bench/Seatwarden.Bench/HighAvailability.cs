using Seatwarden.Client;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

internal static class HighAvailability
{
    private const int Rounds = 5;
    private const int Clients = 8;

    /// <summary>A client whose connection is younger than a second pauses before it dials again.</summary>
    private static readonly TimeSpan LeadIn = TimeSpan.FromSeconds(1.2);

    /// <summary>Longer than any failover takes.</summary>
    private static readonly TimeSpan Aftermath = TimeSpan.FromSeconds(2);

    public static async Task RunAsync()
    {
        using RealSite one = new("", "x"), two = new("", "x"), three = new("", "x");
        RealSite[] group = [one, two, three];
        HalGroup.Join(group, Baselines.SiteConfig, Baselines.SiteFeature);
        await Task.WhenAll(group.Select(member => Baselines.StartSiteAsync(member)));
        await HalGroup.UntilWhole(one);

        var waits = await Samples.InTurnsAsync(["TERM", "KILL"], Rounds, signal => LongestWaitAsync(group, signal));
        Figures.Alone("HAL, longest wait of a client as each member is killed", waits[1], "ms", Goal.AtMost(3000, "ms"));
        Figures.Compare("The same as each is stopped; baseline: killed", waits[0], waits[1], "ms", Goal.AtMost(0.25));

        using var single = await Baselines.StartSiteAsync();
        var busy = await Speed.CompareAsync([Target.Seatwarden(group), Target.Seatwarden(single)], connections: 64);
        Speed.Show("HAL, durable operations; baseline: one server", busy[0], busy[1], run => run.Rate, "/s", Goal.AtLeast(0.5));
        Speed.Show("The three servers' processor time for each", busy[0], busy[1], run => run.ProcessorMicroseconds, "µs");
    }

    /// <summary>Each member in turn, so that the one who serves and the one who leads Raft are both among them.</summary>
    private static async Task<double> LongestWaitAsync(RealSite[] group, string signal)
    {
        var longest = 0.0;
        foreach (var member in group)
        {
            longest = Math.Max(longest, await LongestWaitAsync(group[0], whileRunning: () => member.StopAsync(signal)));
            await Baselines.StartSiteAsync(member);
            await HalGroup.UntilWhole(group[0]);
        }

        return longest;
    }

    private static async Task<double> LongestWaitAsync(RealSite first, Func<Task> whileRunning)
    {
        var clients = Enumerable.Range(0, Clients).Select(number => new LicenseClient(first.Options($"user{number}"))).ToList();
        await Task.WhenAll(clients.Select(client => client.CheckoutAsync("solver")));
        using var done = new CancellationTokenSource();
        var working = Task.WhenAll(clients.Select(client => WorkAsync(client, done.Token)));
        await Task.Delay(LeadIn);
        await whileRunning();
        done.CancelAfter(Aftermath);
        var waits = await working;
        await Task.WhenAll(clients.Select(client => client.DisposeAsync().AsTask()));
        return waits.Max();
    }

    /// <returns>The longest that a checkout and its check-in took together.</returns>
    private static async Task<double> WorkAsync(LicenseClient client, CancellationToken done)
    {
        var longest = 0.0;
        while (!done.IsCancellationRequested)
        {
            longest = Math.Max(longest, await Samples.MillisecondsAsync(CheckOutAndInAsync));
            await Task.Delay(10, CancellationToken.None);
        }

        return longest;

        async Task CheckOutAndInAsync()
        {
            await using var seat = await client.CheckoutAsync("solver", cancellationToken: CancellationToken.None);
        }
    }
}
