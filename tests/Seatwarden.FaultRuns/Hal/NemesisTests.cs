namespace Seatwarden.FaultRuns;

[Collection<Alone>]
public class NemesisTests(ITestOutputHelper output)
{
    private const int Count = 6;

    // Server 0 stands for one that is chosen at random.
    private static readonly (string Kind, int Server)[] Faults =
    [
        .. new[] { "kill", "stop", "freeze", "isolate" }.SelectMany(kind => new[] { (kind, 1), (kind, 2), (kind, 3) }),
        ("cut 1 from 2", 0), ("cut one way", 0), ("restart all", 0), ("wipe", 0),
    ];

    [Fact]
    public async Task No_fault_doubles_a_seat_loses_a_borrow_or_displaces_a_holder()
    {
        Needs.Root();
        var random = new Random(Effort.Seed);
        using var group = new HalGroup("USAGE_DATABASE = usage.db", $"solver COUNT={Count} BORROW=48");
        await group.StartAsync(1, 2, 3);
        await group.UntilWhole();
        string[] churn = [Proc.TestClients, "churn", "acme.pub", string.Join(';', HalGroup.Paths)];
        var clients = group.Site.Start(["LMX_LICENSE_PATH=", "LMX_CONNECTION_TIMEOUT=", .. group.Lan.On(4), .. churn]);
        await clients.Until("READY");

        List<(string Kind, int Server)> plan = [];
        for (var round = 0; round < (Effort.IsLong ? 16 : 1); round++)
        {
            plan.AddRange(Faults.OrderBy(_ => random.Next()));
        }

        foreach (var (kind, chosen) in plan)
        {
            var server = chosen == 0 ? random.Next(1, 4) : chosen;
            output.WriteLine($"{DateTime.Now:T} {kind} {server}");
            var heal = Inflict(group, kind, server, other: 1 + ((server + random.Next(2)) % 3));
            if (kind != "restart all")
            {
                await UntilGrants(random.Next(10, 40));
            }

            await heal();

            var status = await group.UntilWhole();
            await UntilGrants(10);
            Assert.Contains(status.Features[0].Holders, holder => holder.Until > DateTimeOffset.Now.AddHours(24));
            Judge(clients.Output);
        }

        var transcript = await clients.FinishAsync().OkAsync();
        var grants = transcript.Split('\n').Count(line => line.StartsWith("TAKE", StringComparison.Ordinal));
        var peak = Judge(transcript);
        output.WriteLine($"{plan.Count} faults; {grants} grants and borrows; at most {peak} of {Count} seats out.");
        Assert.Equal(Count, peak);

        Task UntilGrants(int count)
        {
            var seen = clients.Output.Length;
            return Wait.Until(
                () => clients.Output.AsSpan(seen).Count("TAKE churner") >= count,
                () => clients.Output[^Math.Min(600, clients.Output.Length)..] + group.Logs);
        }
    }

    /// <returns>What undoes the fault.</returns>
    private static Func<Task> Inflict(HalGroup group, string kind, int server, int other)
    {
        switch (kind)
        {
            case "kill":
                group[server].Kill();
                return () => group.StartAsync(server);
            case "stop":
                group[server].Signal("TERM");
                return async () =>
                {
                    Assert.Equal(0, (await group[server].ExitAsync()).Code);
                    await group.StartAsync(server);
                };
            case "wipe":
                group[server].Kill();
                Directory.Delete(group.Site.Files[$"{server}/state"], recursive: true);
                return () => group.StartAsync(server);
            case "restart all":
                group[1].Kill();
                group[2].Kill();
                group[3].Kill();
                return () => group.StartAsync(1, 2, 3);
            case "freeze":
                group[server].Signal("STOP");
                return () => Task.Run(() => group[server].Signal("CONT"));
            case "isolate":
                // Half of the time the clients can still reach it.
                group.Isolate(server, other % 2 == 0 ? [1, 2, 3] : [1, 2, 3, 4]);
                break;
            case "cut 1 from 2":
                group.Isolate(1, 2);
                break;
            default:
                group.Lan.Block(server, other);
                break;
        }

        return async () =>
        {
            // The network heals only once the servers have noticed the fault.
            var (watcher, peer) = kind == "cut 1 from 2" ? (2, 1) : (other, server);
            await Wait.Until(() => LastSaidIsDown(group[watcher], peer), () => group.Logs);
            group.Lan.Heal();
        };
    }

    private static bool LastSaidIsDown(Proc watcher, int peer)
    {
        var lastNews = watcher.Output.Split($"HAL peer {Lan.Address(peer)}:")[^1].Split('\n')[0];
        return lastNews.EndsWith("is down.", StringComparison.Ordinal);
    }

    /// <summary>Checks both promises, knowing nothing but what the clients were told.</summary>
    /// <returns>The most seats that were out at once.</returns>
    private static int Judge(string transcript)
    {
        HashSet<string> holders = [];
        var peak = 0;
        foreach (var line in transcript.Split('\n').SkipLast(1))
        {
            var words = line.Split(' ');
            if (words[0] == "TAKE")
            {
                holders.Add(words[1]);
            }
            else if (words[0] == "GIVE")
            {
                holders.Remove(words[1]);
            }

            peak = Math.Max(peak, holders.Count);
            Assert.False(words[0] == "LOST", line);
            Assert.False(words is ["TAKE", _, var server] && server == HalGroup.Paths[2], "Server 3 served.");
            Assert.InRange(peak, 0, Count);
        }

        return peak;
    }
}
