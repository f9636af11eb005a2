using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

/// <summary>A ledger that has lost commits. What it has lost is made on a second ledger, which stands for the past.</summary>
public class RecoveryTests
{
    private const string Key = "ACME/f";
    private const string License = "f COUNT=3 BORROW=48";

    private readonly LedgerDriver _past = new("", License);
    private readonly LedgerDriver _site = new("", License);

    private int SeatsHeldBack => _site.Ledger.State.HeldBack.GetValueOrDefault(Key)?.Count ?? 0;

    [Fact]
    public void A_newcomer_gets_the_seats_that_are_known_to_be_free_and_no_others()
    {
        _site.Decide(new Request.HoldBack(Key, 2));

        var first = _site.Take("ada");
        var second = _site.Take("bo");
        var borrower = _site.Borrow("cy");
        var scheduler = _site.Reserve(Guid.NewGuid(), 1);

        Assert.Equal(Granted, first);
        Assert.Equal(HeldBack, second);
        Assert.Equal(HeldBack, borrower);
        Assert.Equal(HeldBack, scheduler);
    }

    [Fact]
    public void A_waiter_is_served_when_the_recovery_ends()
    {
        _site.Decide(new Request.HoldBack(HeldBackSeats.AllUncounted, 1));
        var meanwhile = _site.Take("ada", queue: true);

        _site.Decide(new Request.EndRecovery());
        _site.Decide(new Request.Tick());

        Assert.Equal(Queued, meanwhile);
        Assert.True(_site.Holds("ada"));
    }

    [Fact]
    public void A_returning_holder_passes_the_queue_and_draws_once_on_the_seats_held_back()
    {
        var retake = ForgottenSeats(2);
        _site.Decide(new Request.HoldBack(Key, 3));
        _site.Take("bo", queue: true);

        var answer = _site.Decide(retake);
        var repeated = _site.Decide(retake);

        Assert.Equal(Granted, answer);
        Assert.Equal(Granted, repeated);
        Assert.Equal(1, SeatsHeldBack);
        Assert.False(_site.Holds("bo"));
    }

    [Fact]
    public void A_retake_that_is_rolled_back_leaves_its_seats_held_back()
    {
        _site.Decide(new Request.HoldBack(Key, 3));
        _site.Ledger.Decide(ForgottenSeats(3), _site.Now);

        _site.Ledger.Rollback();
        var newcomer = _site.Take("bo");

        Assert.Equal(HeldBack, newcomer);
        Assert.Equal(3, SeatsHeldBack);
    }

    [Fact]
    public void A_seat_in_doubt_counts_only_once_its_holder_is_back()
    {
        _site.Take("ada", 2);
        var seat = _site.Last.Entry;
        _site.Decide(new Request.Unconfirm([seat.Id]));
        var usedInDoubt = _site.Used();

        var answer = _site.Decide(RetakeOf(seat));

        Assert.Equal(0, usedInDoubt);
        Assert.Equal(Granted, answer);
        Assert.Equal(2, _site.Used());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Files_give_the_same_borrows_in_any_order_and_twice(bool isReversed)
    {
        var kept = Lend(_past, "ada");
        var returned = Lend(_past, "bo");
        Entry[] olderFile = [.. _past.Ledger.State.AboutBorrows];
        _past.Decide(new Request.Return(returned.Id));
        Entry[] usageFile = [.. _past.Ledger.State.AboutBorrows.Select(entry => entry with { Id = entry.Id.Shortened() })];

        Entry[][] files = isReversed ? [usageFile, olderFile, usageFile] : [olderFile, usageFile, olderFile];
        foreach (var file in files)
        {
            _site.Decide(new Request.MergeBorrows(file));
        }

        Assert.Equal(EntryKind.Borrow, _site.Ledger.State.FindBorrow(kept.Id).Kind);
        Assert.Equal(EntryKind.Returned, _site.Ledger.State.FindBorrow(returned.Id).Kind);
        Assert.Equal(1, _site.Used());
    }

    [Fact]
    public void A_frozen_borrow_outlasts_its_end_until_it_is_thawed()
    {
        Lend(_site, "ada");
        _site.Decide(new Request.Freeze(IsFrozen: true));

        _site.Pass(TimeSpan.FromDays(30));
        var usedWhileFrozen = _site.Used();
        _site.Decide(new Request.Freeze(IsFrozen: false));
        _site.Decide(new Request.Tick());

        Assert.Equal(1, usedWhileFrozen);
        Assert.Equal(0, _site.Used());
    }

    [Fact]
    public void The_ticket_of_a_returned_borrow_is_void()
    {
        var borrow = Lend(_site, "ada");
        _site.Decide(new Request.Return(borrow.Id));

        var answer = _site.Decide(TicketOf(borrow));

        Assert.Equal(Answers.Void, answer);
        Assert.Equal(0, _site.Used());
    }

    [Fact]
    public void A_forgotten_borrow_is_counted_beyond_COUNT_and_beyond_the_hours_that_are_now_allowed()
    {
        var borrow = Lend(_past, "ada");
        var stricter = new LedgerDriver("BORROW_LIMIT_HOURS_f = 1", License);
        stricter.Take("bo", 3);

        var answer = stricter.Decide(TicketOf(borrow));

        Assert.Equal(Granted, answer);
        Assert.Equal(4, stricter.Used());
    }

    [Fact]
    public void A_borrow_that_was_recovered_without_a_name_gets_it_from_its_ticket()
    {
        var borrow = Lend(_past, "ada");
        var restored = new LedgerDriver("", License);
        restored.Decide(new Request.MergeBorrows([borrow with { Id = borrow.Id.Shortened(), Who = Requester.Unknown }]));

        restored.Decide(TicketOf(borrow));

        Assert.Equal("ada", restored.Ledger.State.FindBorrow(borrow.Id).Who.User);
        Assert.Equal(1, restored.Used());
    }

    private static Entry Lend(LedgerDriver site, string client)
    {
        site.Borrow(client, hours: 24);
        return site.Last.Entry;
    }

    private static Request.Reinstate TicketOf(Entry borrow) =>
        new(borrow.Id, borrow.Who, borrow.Wanted, borrow.Count, borrow.Until - borrow.Since);

    private static Request.Retake RetakeOf(Entry seat) => new(new(seat.Id, seat.Who, seat.Wanted, seat.Count));

    private Request.Retake ForgottenSeats(int count)
    {
        _past.Take("ada", count);
        return RetakeOf(_past.Last.Entry);
    }
}
