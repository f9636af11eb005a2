using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

internal static class LedgerCost
{
    private const string Rules = "DENY_USER_ALL = eve\nLIMIT_HOST_f_1000000 = lab\nRESERVE_USER_f_1 = boss";
    private const int Steps = 50_000;

    public static Task RunAsync()
    {
        Compare("Ledger, a checkout and its check-in among 100,000 holders; baseline: 100", Holders(100_000), Holders(100));
        Compare("Ledger, joining and serving a queue of 10,000; baseline: 100", Waiters(10_000), Waiters(100));
        return Task.CompletedTask;
    }

    // The oldest holder leaves and a new one comes, so the whole table turns over.
    private static Action Holders(int count) => Turnover(new LedgerDriver(Rules, "f COUNT=1000000"), count);

    // One seat is free for all: its holder leaves, the first waiter gets it, and a new one joins at the back.
    private static Action Waiters(int count) => Turnover(new LedgerDriver(Rules, "f COUNT=2"), count + 1);

    private static Action Turnover(LedgerDriver site, int population)
    {
        var (present, number) = (new Queue<EntryId>(), 0);
        var people = Enumerable.Range(0, 1000).Select(n => new Requester($"user{n}", "lab", System.Net.IPAddress.Loopback, "", site.Now)).ToArray();
        var demand = new WantedFeature("ACME/f", default, "", []);
        while (present.Count < population)
        {
            Arrive();
        }

        return () =>
        {
            site.Decide(new Request.Checkin(present.Dequeue(), 0));
            Arrive();
        };

        void Arrive()
        {
            var id = new EntryId(new Guid(++number, 0, 0, new byte[8]), 1);
            present.Enqueue(site.Decide(new Request.Checkout(id, people[number % people.Length], demand, 1, Queue: true)) <= 0 ? id : throw new InvalidOperationException(site.Last.Refusal!.Error.Message));
        }
    }

    private static void Compare(string measure, Action large, Action small)
    {
        var rounds = Enumerable.Range(0, 15).Select(_ => (Large: Microseconds(large), Small: Microseconds(small))).Skip(4).ToList();
        Figures.AtMost(measure, rounds.Select(round => round.Large).Median(), rounds.Select(round => round.Small).Median(), "µs", 2);
    }

    private static double Microseconds(Action step)
    {
        var started = Stopwatch.GetTimestamp();
        for (var i = 0; i < Steps; i++)
        {
            step();
        }

        return Stopwatch.GetElapsedTime(started).TotalMicroseconds / Steps;
    }
}
