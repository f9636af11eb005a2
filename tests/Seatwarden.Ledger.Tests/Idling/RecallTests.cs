namespace Seatwarden.Ledger.Tests;

public class RecallTests
{
    [Theory]
    [InlineData("f COUNT=3", 0, "")]
    [InlineData("f COUNT=3", 1, "a")]
    [InlineData("f COUNT=3", 2, "a b")]
    [InlineData("f COUNT=4", 2, "a")]
    [InlineData("f COUNT=3", 3, "")]
    [InlineData("f COUNT=3 HOLD=5", 1, "")]
    [InlineData("f COUNT=3 USERBASED=1", 1, "b")]
    public void Only_what_a_waiter_needs_is_asked_back_the_longest_idle_first(string license, int wanted, string recalled)
    {
        var site = new LedgerDriver("", license);
        site.Take("a");
        site.Take("b");
        site.Take("busy");
        if (wanted > 0)
        {
            site.Take("waiter", wanted, queue: true);
        }

        var needed = UsersToRecall(site, idle: ["a", "b"]);

        Assert.Equal(recalled, needed);
        Assert.Equal(3, site.Used());
    }

    [Fact]
    public void A_shared_seat_comes_back_only_if_all_its_sharers_are_idle()
    {
        var site = new LedgerDriver("", "f COUNT=2 SHARE=HOST");
        site.Take("a@one");
        site.Take("b@two");
        site.Take("c@two");
        site.Take("busy@one");
        site.Take("waiter", queue: true);

        Assert.Equal("", UsersToRecall(site, idle: ["a@one", "b@two"]));
        Assert.Equal("b c", UsersToRecall(site, idle: ["a@one", "b@two", "c@two"]));
    }

    [Fact]
    public void A_seat_that_is_on_its_way_spares_the_next()
    {
        var site = new LedgerDriver("", "f COUNT=2");
        site.Take("a", queue: true);
        site.Take("b", queue: true);
        site.Take("waiter", queue: true);

        var needed = site.Ledger.NeededOf(new(site.EntriesOf("b"), Leaving: site.EntriesOf("a")), site.Now);

        Assert.Empty(needed);
    }

    private static string UsersToRecall(LedgerDriver site, string[] idle)
    {
        var needed = site.Ledger.NeededOf(new([.. idle.SelectMany(site.EntriesOf)], Leaving: []), site.Now);
        return string.Join(' ', needed.Select(seat => seat.Who.User).Order());
    }
}
