using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Tests;

public class RecountTests
{
    [Theory]
    [InlineData("", "f COUNT=4 SOFTLIMIT=2 HOLD=1", "f COUNT=3 KEYTYPE=ADDITIVE SHARE=USER")]
    [InlineData("RESERVE_USER_f_2 = user1\nRESERVE_USER_f:2.0_1 = user2", "f COUNT=4", "f COUNT=3 KEYTYPE=ADDITIVE VERSION=2.0")]
    [InlineData("ASSIGN_USER_f = user1", "f COUNT=4 USERBASED=3", "f COUNT=3 KEYTYPE=ADDITIVE END=2030-03-16")]
    public void Running_totals_and_a_count_that_has_caught_up_equal_a_fresh_count(string config, string first, string second)
    {
        var site = new LedgerDriver(config, first, second);
        var random = new Random(Effort.Seed);
        List<string> clients = [];
        HashSet<(long, long, long, long)> seen = [];
        for (var round = 0; round < Effort.Times(300); round++)
        {
            Entry[] earlier = [.. site.Ledger.State.Entries];
            for (var step = 0; step < 4; step++)
            {
                Step();
            }

            var catalog = site.Ledger.Catalog;
            var fresh = Read(SeatCounts.OfOnly(site.Ledger.State.Entries, catalog).Of("ACME/f"));
            seen.Add(fresh);

            Assert.Equal(fresh, Read(site.Ledger.CountsOf("ACME/f")));
            Assert.Equal(fresh, Read(new Recount(catalog, earlier).CatchUp(site.Ledger.State).Of("ACME/f")));
        }

        Assert.True(seen.Count > 5, "The counts hardly changed.");

        (long, long, long, long) Read(FeatureCounts counts)
        {
            var (capacity, used, withheld) = counts.Totals(site.Now.Day());
            return (capacity, used, withheld, counts.AboveSoftLimit(site.Now.Day()));
        }

        void Step()
        {
            if (clients.Count > random.Next(8))
            {
                var leaver = clients[random.Next(clients.Count)];
                clients.RemoveAll(client => client == leaver);
                site.Leave(leaver);
            }
            else
            {
                clients.Add($"user{random.Next(5)}#{random.Next(2)}");
                site.Take(clients[^1], count: random.Next(1, 3), queue: true);
            }

            site.Pass(TimeSpan.FromSeconds(random.Next(2) == 0 ? 10 : random.Next(1200)));
        }
    }
}
