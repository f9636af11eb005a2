using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Tests;

public class LaneTests
{
    public static TheoryData<string, string> TermsThatDependOnTheClient => new()
    {
        { "", "f COUNT=4 SHARE=USER" },
        { "", "f COUNT=4 SHARE=HOST" },
        { "", "f COUNT=4 SHARE=CUSTOM|USER" },
        { "", "f COUNT=4 HOLD=1" },
        { "", "f COUNT=4 USERBASED=2" },
        { "ASSIGN_HOST_f = ws1", "f COUNT=4 HOSTBASED=2" },
        { "LIMIT_EACH_USER_f_2 = *", "f COUNT=4" },
        { "LIMIT_EACH_HOST_f_2 = *\nRESERVE_USER_f_1 = user1 user2", "f COUNT=5 SHARE=USER HOLD=1" },
        { "LIMIT_HOST_f_2 = ws0 ws1", "f COUNT=5 SHARE=USER USERBASED=1" },
        { LineForEachUser, "f COUNT=4" },
        { $"FAST_QUEUE = f\n{LineForEachUser}", "f COUNT=4" },
    };

    private static string LineForEachUser => string.Concat(Enumerable.Range(0, 1800).Select(n => $"LIMIT_USER_f_2 = user{n}\n"));

    [Theory]
    [MemberData(nameof(TermsThatDependOnTheClient))]
    [InlineData("RESERVE_USER_f_2 = user1\nRESERVE_USER_f_1 = user2\nLIMIT_USER_f_2 = user3", "f COUNT=5")]
    public void No_waiter_who_could_be_served_is_hidden_behind_another(string config, string feature)
    {
        var site = new LedgerDriver(config, feature);
        var random = new Random(Effort.Seed);
        List<string> clients = [];
        var waitersSeen = 0;
        for (var step = 0; step < (Effort.IsLong ? 200_000 : 3000); step++)
        {
            if (clients.Count > random.Next(25))
            {
                var leaver = clients[random.Next(clients.Count)];
                clients.RemoveAll(client => client == leaver);
                site.Leave(leaver);
            }
            else
            {
                var machine = random.Next(2);
                clients.Add($"user{random.Next(5)}@ws{random.Next(3)}/198.51.100.{machine}/m{machine}#{random.Next(2)}");
                site.Take(clients[^1], count: random.Next(1, 3), queue: true, custom: $"{random.Next(2)}");
            }

            site.Pass(TimeSpan.FromSeconds(random.Next(20)));
            var waiters = site.Ledger.State.Waiters();
            waitersSeen += waiters.Count;
            var hidden = waiters.Find(waiter => site.Ledger.Probe(AsCheckout(waiter), site.Now) is null);
            if (hidden is not null)
            {
                var entries = site.Ledger.State.Entries.OrderBy(entry => entry.Order).Select(Describe);
                Assert.Fail($"{Describe(hidden)} could be served among\n{string.Join('\n', entries)}");
            }
        }

        Assert.True(waitersSeen > 3000, "The run hardly reached the queue.");
    }

    [Theory]
    [MemberData(nameof(TermsThatDependOnTheClient))]
    public void A_step_in_a_long_queue_allocates_little_more_than_in_a_short_one(string config, string feature)
    {
        var amongFew = BytesForStep(new LedgerDriver(config, feature), waiters: 30);
        var amongMany = BytesForStep(new LedgerDriver(config, feature), waiters: 1500);

        Assert.InRange(amongMany, 1, 1.5 * amongFew);
    }

    private static string Describe(Entry entry) =>
        $"{entry.Order}: {entry.Kind} of {entry.Count}, {entry.Who} {entry.Id.Session}";

    private static Request.Checkout AsCheckout(Entry waiter) =>
        new(waiter.Id, waiter.Who, waiter.Wanted, waiter.Count, Queue: true);

    /// <summary>Every client has names of its own. The oldest leaves, and a new one joins at the back.</summary>
    private static long BytesForStep(LedgerDriver site, int waiters)
    {
        const int Steps = 200;
        for (var number = 10; number < 10 + waiters; number++)
        {
            site.Take($"user{number}", queue: true);
        }

        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var number = 10; number < 10 + Steps; number++)
        {
            site.Leave($"user{number}");
            site.Pass(TimeSpan.FromMinutes(1));
            site.Take($"user{number + waiters}", queue: true);
        }

        Assert.True(site.Ledger.QueueLength("ACME/f") > waiters - 10);
        return (GC.GetAllocatedBytesForCurrentThread() - before) / Steps;
    }
}
