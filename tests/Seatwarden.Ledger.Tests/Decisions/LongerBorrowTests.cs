using Seatwarden.Ledger.Decisions;
using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

/// <summary>Today is 2030-03-15.</summary>
public class LongerBorrowTests
{
    private const string EndsTomorrow = "f COUNT=2 BORROW=336 END=2030-03-16";

    [Theory]
    [InlineData("f COUNT=2 BORROW=336 START=2030-03-17", Granted, Granted)]
    [InlineData("f COUNT=1 BORROW=336 START=2030-03-17", Granted, TooLong)]
    [InlineData("f COUNT=2 BORROW=336 START=2030-03-17 KEYTYPE=ADDITIVE", Granted, Granted)]
    [InlineData("f COUNT=2 BORROW=336 START=2030-03-18", TooLong, TooLong)]
    [InlineData("f COUNT=2 BORROW=336 START=2030-03-17 END=2030-03-19", TooLong, TooLong)]
    [InlineData("f COUNT=2 START=2030-03-17", TooLong, TooLong)]
    [InlineData("f COUNT=2 BORROW=336 START=2030-03-17 VERSION=0.5", TooLong, TooLong)]
    [InlineData("f COUNT=2 BORROW=336 START=2030-03-17 CLIENT_HOSTID=LONG=7", TooLong, TooLong)]
    public void A_borrow_outlasts_its_license_only_on_a_renewal_that_carries_it(string renewal, int first, int second)
    {
        var ledger = new LedgerDriver("", EndsTomorrow, renewal);

        Assert.Equal([first, second], [ledger.Borrow("ada", hours: 120), ledger.Borrow("bo", hours: 120)]);
    }

    [Fact]
    public void A_full_pool_that_lasts_longer_is_no_renewal()
    {
        var ledger = new LedgerDriver("", "f COUNT=1 BORROW=336", "f COUNT=1 BORROW=336 END=2030-03-16 KEYTYPE=ADDITIVE");
        ledger.Take("bo");

        Assert.NotEqual(Granted, ledger.Borrow("ada", hours: 120));
    }

    [Theory]
    [InlineData("BORROW_LIMIT_COUNT_f = 0\nBORROW_LIMIT_COUNT_f:1.0 = 1")]
    [InlineData("BORROW_LIMIT_COUNT_f = 0\n[VENDOR ACME]\nBORROW_LIMIT_COUNT_f = 1")]
    [InlineData("BORROW_LIMIT_HOURS_f = 8\n[VENDOR ACME]\nBORROW_LIMIT_HOURS_f = 500")]
    public void A_narrower_limit_does_not_lift_a_wider_one(string rules) =>
        Assert.NotEqual(Granted, new LedgerDriver(rules, "f COUNT=2 BORROW=336").Borrow("ada", hours: 100));

    [Fact]
    public void The_renewal_counts_the_borrow()
    {
        var ledger = new LedgerDriver("", EndsTomorrow, "f COUNT=1 BORROW=336 START=2030-03-17 KEYTYPE=ADDITIVE");
        ledger.Borrow("ada", hours: 120);

        ledger.Pass(TimeSpan.FromDays(3));

        Assert.Equal(NotEnough, ledger.Take("bo"));
    }

    [Fact]
    public void An_extension_is_judged_as_a_new_borrow_and_passes_no_waiter()
    {
        var ledger = new LedgerDriver("BORROW_LIMIT_HOURS_f = 48\nBORROW_LIMIT_COUNT_f = 1", "f COUNT=1 BORROW=336");
        ledger.Borrow("ada", hours: 2);
        var borrow = ledger.Last.Entry;

        Assert.Equal([TooLong, Granted, Granted], ((int[])[49, 48, 1]).Select(hours => ledger.Extend(borrow, hours)));

        ledger.Pass(TimeSpan.FromHours(47));
        Assert.Equal([Queued, NotEnough], [ledger.Take("bo", queue: true), ledger.Extend(borrow, 48)]);

        ledger.Pass(TimeSpan.FromHours(1));
        Assert.True(ledger.Holds("bo"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_extension_that_the_state_has_lost_comes_back_from_a_file_or_the_ticket(bool isFromFile)
    {
        var ledger = new LedgerDriver("", "f COUNT=1 BORROW=336");
        ledger.Borrow("ada", hours: 2);
        var borrow = ledger.Last.Entry;

        ledger.Decide(isFromFile
            ? new Request.MergeBorrows([borrow with { Until = borrow.Since.AddHours(48) }, borrow])
            : new Request.Reinstate(borrow.Id, borrow.Who, borrow.Wanted, 1, TimeSpan.FromHours(48)));
        ledger.Pass(TimeSpan.FromHours(47));

        Assert.Equal(NotEnough, ledger.Take("bo"));
    }
}
