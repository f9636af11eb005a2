using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class HoldAndBorrowTests
{
    [Fact]
    public void Held_seats_are_only_for_that_user_on_that_host_until_the_hold_ends()
    {
        var site = new LedgerDriver("", "f COUNT=2 HOLD=10");
        site.Take("ada@one", 2);
        site.Leave("ada@one");

        var otherUser = site.Take("bo@one");
        var otherHost = site.Take("ada@two");
        var sameUserAndHost = site.Take("ada@one#2");
        var otherUserQueueing = site.Take("bo@one", queue: true);

        Assert.Equal(NotEnough, otherUser);
        Assert.Equal(NotEnough, otherHost);
        Assert.Equal(Granted, sameUserAndHost);
        Assert.Equal(Queued, otherUserQueueing);

        site.Pass(TimeSpan.FromMinutes(9.9));
        Assert.False(site.Holds("bo@one"));

        site.Pass(TimeSpan.FromMinutes(0.1));
        Assert.True(site.Holds("bo@one"));
        Assert.Equal(2, site.Used());
    }

    [Theory]
    [InlineData("", Granted)]
    [InlineData("HOLD=10", NotEnough)]
    public void The_seat_of_a_removed_job_is_nobodys_while_it_tidies_up(string term, int otherUserAfterwards)
    {
        var site = new LedgerDriver("", $"f COUNT=1 {term}");
        site.Take("ada@one");
        site.Decide(new Request.Remove(site.Last.Entry.Id, TimeSpan.FromSeconds(10)));

        var sameUserMeanwhile = site.Take("ada@one#2");
        site.Pass(TimeSpan.FromSeconds(10));
        var otherUser = site.Take("bo@one");

        Assert.Equal(NotEnough, sameUserMeanwhile);
        Assert.Equal(otherUserAfterwards, otherUser);
    }

    [Fact]
    public void A_partial_checkin_is_not_held()
    {
        var site = new LedgerDriver("", "f COUNT=3 HOLD=10");
        site.Take("ada", 3);

        site.Decide(new Request.Checkin(site.Last.Entry.Id, 1));

        Assert.Equal(1, site.Used());
    }

    [Fact]
    public void A_borrow_obeys_its_terms_and_the_ordinary_rules_and_ends_by_itself()
    {
        var site = new LedgerDriver(
            "DENY_USER_ALL = eve\nLIMIT_USER_f_1 = bo",
            "f COUNT=3 BORROW=48 END=2030-03-16",
            "g COUNT=1");

        var withoutTerm = site.Borrow("a", feature: "g");
        var beyondTerm = site.Borrow("a", 49);
        var beyondEnd = site.Borrow("a", 37);
        var denied = site.Borrow("eve");
        var overLimit = site.Borrow("bo", count: 2);
        var untilEnd = site.Borrow("a", 36);

        Assert.Equal(NotLent, withoutTerm);
        Assert.Equal(TooLong, beyondTerm);
        Assert.Equal(TooLong, beyondEnd);
        Assert.Equal(Denied, denied);
        Assert.Equal(NotEnough, overLimit);
        Assert.Equal(Granted, untilEnd);

        site.Pass(TimeSpan.FromHours(36) - TimeSpan.FromSeconds(1));
        Assert.Equal(1, site.Used());

        site.Pass(TimeSpan.FromSeconds(1));
        Assert.Equal(0, site.Used());
    }

    [Theory]
    [InlineData(72)]
    [InlineData(-72)]
    public void A_step_of_the_wall_clock_neither_shortens_nor_prolongs_a_borrow_hold_or_named_place(int hours)
    {
        var site = new LedgerDriver("", "f COUNT=1 BORROW=24", "held COUNT=1 HOLD=1440", "named COUNT=1 USERBASED=ALL");
        var borrowed = site.Borrow("ada", hours: 24);
        var held = site.Take("ada", feature: "held");
        var named = site.Take("ada", feature: "named");

        Assert.Equal(Granted, borrowed);
        Assert.Equal(Granted, held);
        Assert.Equal(Granted, named);

        site.Leave("ada");
        site.StepCalendar(TimeSpan.FromHours(hours));
        site.Pass(TimeSpan.FromHours(23.9));
        var withinDay = TakeEach();

        Assert.Equal([NotEnough, NotEnough, NotEnough], withinDay);

        site.Pass(TimeSpan.FromHours(0.1));
        var afterDay = TakeEach();

        Assert.Equal([Granted, Granted, Granted], afterDay);

        int[] TakeEach() => [site.Take("bo"), site.Take("bo", feature: "held"), site.Take("bo", feature: "named")];
    }

    [Theory]
    [InlineData("HOLD=10", false, Granted)]
    [InlineData("HOLD=10", true, NotEnough)]
    [InlineData("USERBASED=1", false, Granted)]
    [InlineData("USERBASED=1", true, NotEnough)]
    public void A_seat_that_was_never_received_leaves_only_what_was_kept_before(string term, bool wasUsedBefore, int otherUser)
    {
        var site = new LedgerDriver("", $"f COUNT=1 {term}");
        if (wasUsedBefore)
        {
            site.Take("ada");
            site.Leave("ada");
        }

        site.Take("ada#2");
        var seat = site.Last.Entry.Id;

        site.Ledger.Decide(new Request.Checkin(seat, 0), site.Now, neverHeld: new HashSet<EntryId> { seat });

        Assert.Equal(otherUser, site.Take("bo"));
    }
}
