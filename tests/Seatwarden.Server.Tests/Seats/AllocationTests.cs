using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>Budgets for the path of every request, less its TLS. Unlike times, they hold on a busy machine.</summary>
public class AllocationTests
{
    private const int Clients = 32;
    private const int Rounds = 100;

    [Fact]
    public async Task Checkouts_check_ins_their_usage_rows_and_heartbeats_stay_within_their_budgets()
    {
        await using var site = new MemorySite("USAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED", "solver COUNT=100");
        await site.OpenAsync(new FakeTimeProvider(DateTimeOffset.Parse("2030-03-15T12:00:00Z")));
        var clients = Enumerable.Range(0, Clients).Select(_ => site.Connect()).ToArray();
        var hello = new Message.Hello(Guid.Empty, 1, "ada", "ws1", "", [], []);
        var welcomes = Array.ConvertAll(clients, client => client.AskAsync(hello with { Session = Guid.NewGuid() }));
        site.Seats.Loop.RunWaitingJobs();
        await Task.WhenAll(welcomes);
        await Wait.Until(() => Array.TrueForAll(clients, client => client.IsListening));

        var (bytesPerSeatRequest, bytesPerHeartbeat) = await Task.Run(() => Measure(site, clients));
        var bytesPerUsageRecord = BytesForEach(2 * Clients * Rounds, site.Storage.Usage.CatchUp);

        Assert.InRange(bytesPerSeatRequest, 1, 4500);
        Assert.InRange(bytesPerUsageRecord, 1, 1050);
        Assert.InRange(bytesPerHeartbeat, 1, 1400);
    }

    // The loop has no thread of its own here, so the calling thread does all the work and all the allocating.
    private static (long Seats, long Heartbeat) Measure(MemorySite site, MemoryConnection[] clients)
    {
        var number = 0L;
        CheckOutAndIn(rounds: 1);
        site.Storage.Usage.CatchUp();

        var seats = BytesForEach(2 * Clients * Rounds, () => CheckOutAndIn(Rounds));
        var heartbeat = BytesForEach(Clients, () => AskAll<Message.Pong>(new Message.Ping()));
        return (seats, heartbeat);

        void CheckOutAndIn(int rounds)
        {
            for (var round = 0; round < rounds; round++)
            {
                number++;
                var checkout = new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = number };
                AskAll<Message.Granted>(checkout);
                AskAll<Message.Done>(new Message.Checkin(number, Remaining: 0));
            }
        }

        void AskAll<TReply>(Message request)
        {
            var replies = Array.ConvertAll(clients, client => client.AskAsync(request));
            site.Seats.Loop.RunWaitingJobs();
            Assert.True(Array.TrueForAll(replies, reply => reply is { IsCompleted: true, Result: TReply }));
        }
    }

    private static long BytesForEach(int operations, Action work)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        work();
        return (GC.GetAllocatedBytesForCurrentThread() - before) / operations;
    }
}
