namespace Seatwarden.FaultRuns;

[Collection<Alone>]
public class NemesisTests(ITestOutputHelper output)
{
    private const int Count = 6;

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
        var clients = await group.Site.Start(
            ["LMX_LICENSE_PATH=", "LMX_CONNECTION_TIMEOUT=", .. group.Lan.On(4), Proc.TestClients, "churn", "acme.pub", string.Join(';', HalGroup.Paths)]).Until("READY");

        var plan = Enumerable.Range(0, Effort.IsLong ? 16 : 1).SelectMany(_ => Faults.OrderBy(_ => random.Next()).ToList()).ToList();
        foreach (var (kind, chosen) in plan)
        {
            var server = chosen == 0 ? random.Next(1, 4) : chosen;
            output.WriteLine($"{DateTime.Now:T} {kind} {server}");
            var heal = Inflict(group, kind, server, other: 1 + ((server + random.Next(2)) % 3));
            await (kind == "restart all" ? Task.CompletedTask : UntilGrants(random.Next(10, 40)));
            await heal();
            var status = await group.UntilWhole();
            await UntilGrants(10);
            Assert.Contains(status.Features[0].Holders, holder => holder.Until > DateTimeOffset.Now.AddHours(24));
            Judge(clients.Output);
        }

        var history = (await clients.FinishAsync()).Ok;
        output.WriteLine($"{plan.Count} faults; {history.Split('\n').Count(line => line.StartsWith("TAKE", StringComparison.Ordinal))} grants and borrows; at most {Judge(history)} of {Count} seats out.");
        Assert.Equal(Count, Judge(history));

        Task UntilGrants(int count)
        {
            var seen = clients.Output.Length;
            return Wait.Until(() => clients.Output.AsSpan(seen).Count("TAKE churner") >= count, () => clients.Output[^Math.Min(600, clients.Output.Length)..] + group.Logs);
        }
    }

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
                Array.ForEach([1, 2, 3], number => group[number].Kill());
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
            // Not before the servers have noticed.
            var (watcher, peer) = kind == "cut 1 from 2" ? (2, 1) : (other, server);
            await Wait.Until(() => group[watcher].Output.Split($"HAL peer {Lan.Address(peer)}:")[^1].Split('\n')[0].EndsWith("is down.", StringComparison.Ordinal), () => group.Logs);
            group.Lan.Heal();
        };
    }

    /// <summary>Knows nothing but what the clients were told.</summary>
    /// <returns>The most seats that were out at once.</returns>
    private static int Judge(string history)
    {
        var (holders, peak) = (new HashSet<string>(), 0);
        foreach (var words in history.Split('\n').SkipLast(1).Select(line => line.Split(' ')))
        {
            Assert.False(words[0] == "LOST", string.Join(' ', words));
            _ = words[0] == "TAKE" ? holders.Add(words[1]) : words[0] == "GIVE" && holders.Remove(words[1]);
            Assert.False(words is ["TAKE", _, var place] && place == HalGroup.Paths[2], "Server 3 served.");
            Assert.InRange(peak = Math.Max(peak, holders.Count), 0, Count);
        }

        return peak;
    }
}
