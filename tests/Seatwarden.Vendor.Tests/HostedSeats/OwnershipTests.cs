using Seatwarden.Licensing;
using Seatwarden.Store.Journal;
using Seatwarden.Vendor.HostedSeats;

namespace Seatwarden.Vendor.Tests;

public sealed class OwnershipTests : IAsyncLifetime
{
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(new TestClocks()).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Fact]
    public async Task Any_instance_takes_a_connection_and_the_other_carries_on_when_the_owner_stops()
    {
        await using var second = await new TestShop(_shop).OpenAsync();
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        await using var throughSecond = new HostedFirm(second, firm.Order);
        await firm.UntilClients("");

        var seat = await (await throughSecond.JoinAsync("ada")).CheckoutAsync("solver");
        Assert.Equal(ReturnCode.NotEnoughLicenses, await (await firm.JoinAsync("bo")).CheckoutAsync("solver").FailureAsync());
        Assert.Equal("ada holding", await throughSecond.ClientsAsync());
        Assert.Contains("hosted_orders 0", (await TestShop.HttpAsync($"{second.Url}metrics")).Body);
        await _shop.CloseAsync();

        Assert.Equal(
            ReturnCode.NotEnoughLicenses,
            await (await throughSecond.JoinAsync("cy")).CheckoutAsync("solver").FailureAsync());
        Assert.True(seat.IsHeld);
        await seat.DisposeAsync();
        await throughSecond.UntilClients("");
    }

    [Fact]
    public async Task An_owner_that_was_replaced_commits_nothing_and_renews_no_lease()
    {
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        var (database, watch) = (_shop.Orders, new LedgerWatch(_shop.Orders));
        var unowned = database.ChangedAfter(0).Single();
        var term = database.Claim(unowned, "first", "http://first/").Value;
        await using var journal = new DatabaseJournal(database, watch, unowned.Order, term, database.StateOf(unowned.Order));
        journal.Commit(Entry());
        Assert.True(await journal.ConfirmAsync(term));

        Assert.Null(database.Claim(unowned, "late", "http://late/"));
        Assert.NotNull(database.Claim(database.ChangedAfter(0).Single(), "second", "http://second/"));

        Assert.False(await journal.ConfirmAsync(term));
        Assert.Throws<LicensingException>(() => journal.Commit(Entry()));
        Assert.Equal(1, database.StateOf(unowned.Order).Position.Index);

        JournalEntry Entry() => new(default, database.Time.GetUtcNow(), 120, [], []);
    }
}
