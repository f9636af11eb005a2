using System.Net;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>The ledger alone, in memory. In each step the oldest client leaves and a new one comes.</summary>
internal sealed class LedgerCost
{
    private const string Rules = "DENY_USER_ALL = eve\nLIMIT_HOST_f_1000000 = lab\nRESERVE_USER_f_1 = boss";
    private const int Rounds = 11;
    private const int Steps = 10_000;

    private static readonly WantedFeature Wanted = new("ACME/f", default, "", []);

    private readonly LedgerDriver _site;
    private readonly Queue<EntryId> _present = new();
    private int _arrivals;

    private LedgerCost(string feature, int clients)
    {
        _site = new LedgerDriver(Rules, feature);
        while (_present.Count < clients)
        {
            Arrive();
        }
    }

    public static async Task RunAsync()
    {
        await CompareAsync("Ledger, a checkout and its check-in among 100,000 holders; baseline: 100", "COUNT=1000000", 100_000);
        await CompareAsync("Ledger, joining and serving a queue of 10,000; baseline: 100", "COUNT=5", 10_000);
        await CompareAsync("The same with `SHARE = USER`", "COUNT=5 SHARE=USER", 10_000);
        await CompareAsync("The same with `HOLD`", "COUNT=5 HOLD=1", 10_000);
        await CompareAsync("The same with `USERBASED`", "COUNT=5 USERBASED=2", 10_000);
    }

    private static async Task CompareAsync(string measure, string terms, int many)
    {
        LedgerCost[] ledgers = [new($"f {terms}", many), new($"f {terms}", 100)];
        var costs = await Samples.InTurnsAsync(ledgers, Rounds, ledger => Task.FromResult(ledger.MicrosecondsForStep()));
        Figures.Compare(measure, costs[0], costs[1], "µs", Goal.AtMost(2));
    }

    private double MicrosecondsForStep()
    {
        var started = Stopwatch.GetTimestamp();
        for (var step = 0; step < Steps; step++)
        {
            _site.Decide(new Request.Checkin(_present.Dequeue(), 0));
            if (_site.Ledger.State.FirstToEnd is { } holdOrPlace)
            {
                // In place of the wait for its end.
                _site.Decide(new Request.Free(holdOrPlace.Id));
            }

            Arrive();
        }

        return Stopwatch.GetElapsedTime(started).TotalMicroseconds / Steps;
    }

    // Each has a name of its own, which is the most that a queue could have to tell apart.
    private void Arrive()
    {
        _arrivals++;
        var id = new EntryId(new Guid(_arrivals, 0, 0, new byte[8]), 1);
        var who = new Requester($"user{_arrivals}", "lab", IPAddress.Loopback, "", _site.Now);
        _site.Decide(new Request.Checkout(id, who, Wanted, 1, Queue: true));
        _present.Enqueue(_site.Last.Refusal is { } refusal ? throw new InvalidOperationException(refusal.Error.Message) : id);
    }
}
