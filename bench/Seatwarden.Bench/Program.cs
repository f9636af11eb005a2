using Seatwarden.Bench;
using Seatwarden.Licensing.Text;

if (args is [Probe.Flag, var server, var seconds, var percent])
{
    await Probe.PrintAsync(server, Numbers.Parse(seconds, 1, 3600), Numbers.Parse(percent, 1, 100));
    return 0;
}

if (args is [Languages.Flag, _])
{
    Languages.PrintOwnTimes(Stopwatch.StartNew());
    return 0;
}

(string Name, Func<Task> Run)[] all =
[
    ("speed", Speed.RunAsync),
    ("start", Startup.RunAsync),
    ("languages", Languages.RunAsync),
    ("scale", Scale.RunAsync),
    ("growth", ServerGrowth.RunAsync),
    ("features", ClientGrowth.RunAsync),
    ("stalls", Stalls.RunAsync),
    ("sessions", SessionsInMemory.RunAsync),
    ("churn", Churn.RunAsync),
    ("hal", HighAvailability.RunAsync),
    ("verify", UsageVerification.RunAsync),
    ("ledger", LedgerCost.RunAsync),
    ("history", History.RunAsync),
    ("orders", ManyOrders.RunAsync),
    ("https", OverHttps.RunAsync),
];
if (args.Except(all.Select(benchmark => benchmark.Name)).Any())
{
    Console.Error.WriteLine($"Usage: scripts/bench [{string.Join("] [", all.Select(benchmark => benchmark.Name))}]");
    return 2;
}

Figures.Heading();
foreach (var benchmark in all.Where(benchmark => args.Length == 0 || args.Contains(benchmark.Name)))
{
    await benchmark.Run();
    // What one leaves behind must not be collected in the next one's time.
    GC.Collect();
}

return 0;
