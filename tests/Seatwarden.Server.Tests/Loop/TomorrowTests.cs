using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Tests;

public class TomorrowTests
{
    private readonly LedgerDriver _site = new("", "f COUNT=2 END=2030-03-15", "f COUNT=5 START=2030-03-16");
    private readonly Tomorrow _tomorrow = new();

    private static DateTimeOffset LastSecond => DateTimeOffset.Parse("2030-03-15T23:59:59Z");

    [Fact]
    public async Task The_prepared_day_counts_the_seats_that_came_and_went_since()
    {
        var today = _site.Ledger.Catalog;
        _site.Take("ann");
        _tomorrow.PrepareIfNear(today, _site.Ledger, LastSecond);
        var prepared = await _tomorrow.Prepared;
        _site.Leave("ann");
        _site.Take("bo", count: 2);

        var taken = _tomorrow.Take(today, today.Day.AddDays(1));
        _site.Ledger.Adopt(taken);

        Assert.Same(prepared, taken);
        Assert.Equal((5, 2, 0), _site.Ledger.CountsOf("ACME/f").Totals(taken.Catalog.Day));
    }

    [Fact]
    public async Task A_reload_just_before_midnight_is_not_undone_by_the_prepared_day()
    {
        _tomorrow.PrepareIfNear(_site.Ledger.Catalog, _site.Ledger, LastSecond);
        await _tomorrow.Prepared;
        var reloaded = _site.Ledger.Catalog.With(LedgerDriver.RulesOf("DENY_USER_f = eve"));

        var taken = _tomorrow.Take(reloaded, reloaded.Day.AddDays(1));

        Assert.Single(taken.Catalog.Rules);
    }
}
