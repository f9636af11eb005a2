using System.Text.RegularExpressions;
using Seatwarden.Admin.Status;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Vendor.Tests;

/// <summary>The wall clock starts on 2030-03-15.</summary>
public sealed class HostedSeatTests : IAsyncLifetime
{
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Fact]
    public async Task The_order_id_in_an_application_leads_to_shared_seats_with_a_queue()
    {
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        var (ada, bo) = (firm.Start("ada", path: ""), await firm.JoinAsync("bo"));
        await ada.ActivateAsync(firm.Order);

        var first = await ada.CheckoutAsync("solver");
        Assert.Equal(ReturnCode.NotEnoughLicenses, await bo.CheckoutAsync("solver").FailureAsync());
        var waiting = bo.CheckoutAsync("solver", new() { Queue = true });
        await firm.UntilClients("ada holding, bo waiting");
        await first.DisposeAsync();

        Assert.True((await waiting).IsHeld);
        var report = (await firm.PortalAsync(seats: 2))["report"][0];
        Assert.Equal((1, 1), ((int)report["peak"], (int)report["waits"]));
        Assert.Contains("2", (string)report["replay"]);
    }

    [Fact]
    public async Task Orders_have_their_own_seats_and_one_pass_opens_no_other()
    {
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        await using var other = HostedFirm.Buy(_shop, "solver COUNT=1");
        var (own, foreign) = (_shop.View(firm.Order).Reference, _shop.View(other.Order).Reference);
        await (await firm.JoinAsync("ada")).CheckoutAsync("solver");
        await (await other.JoinAsync("bo")).CheckoutAsync("solver");

        var withForeignPass = await other.JoinAsync("cy", file => file.Replace(foreign, own));
        var withOtherToken = await firm.JoinAsync("di", file => Regex.Replace(file, @"\b[0-9A-F]{32}\b", new string('A', 32)));
        var withNone = firm.Start("ed", $"{_shop.Url}seats/{own}/");

        foreach (var stranger in new[] { withForeignPass, withOtherToken, withNone })
        {
            Assert.Contains("only for machines on which", (await stranger.CheckoutAsync("solver").ErrorAsync()).Message);
        }

        var status = await ServerQuery.ReadAsync(ServerAddress.Parse($"{_shop.Url}seats/{own}/"), null, Wait.Deadline);
        Assert.Null(status.Server);
        Assert.Equal(("ada holding", "bo holding"), (await firm.ClientsAsync(), await other.ClientsAsync()));
    }

    [Fact]
    public async Task A_change_of_the_order_reaches_those_who_wait()
    {
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        var first = await (await firm.JoinAsync("ada")).CheckoutAsync("solver");
        var waiting = (await firm.JoinAsync("bo")).CheckoutAsync("solver", new() { Queue = true });
        await firm.UntilClients("ada holding, bo waiting");

        _shop.Sales.Change(firm.Order, new() { Template = TestVendor.TemplateOf("solver COUNT=2") });

        Assert.True((await waiting.WaitAsync(Wait.Deadline)).IsHeld && first.IsHeld);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await (await firm.JoinAsync("cy")).CheckoutAsync("solver").FailureAsync());
    }

    [Theory]
    [InlineData("revoked")]
    [InlineData("disabled")]
    public async Task A_machine_that_is_shut_out_gets_no_seat_and_its_own_is_not_given_away_early(string how)
    {
        _shop.Options = _shop.Options with { HostedTimeoutSeconds = 5 };
        await _shop.OpenAsync();
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=2 GRACE=24");
        var ada = await firm.JoinAsync("ada");
        var seat = await ada.CheckoutAsync("solver");

        _ = how == "revoked"
            ? _shop.Sales.Release(firm.Order, HostedFirm.MachineOf("ada"))
            : _shop.Sales.SetDisabled(firm.Order, true).Id;

        Assert.Contains(how, (await firm.Start("ada").CheckoutAsync("solver").ErrorAsync()).Message);
        Assert.True(await firm.ClientsAsync() == "ada holding" || !seat.IsHeld);
        await firm.UntilClients("");
        Assert.False(seat.IsHeld);
        Assert.False((await firm.Start("ada").TryCheckoutAsync("solver")).Succeeded);
    }

    [Fact]
    public async Task The_portal_removes_a_holder_and_the_history_says_so()
    {
        _shop.Options = _shop.Options with { SiteTerms = SiteTerms.Usual with { MinRemoveSeconds = 0 } };
        await _shop.OpenAsync();
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        var seat = await (await firm.JoinAsync("ada")).CheckoutAsync("solver");
        var waiting = (await firm.JoinAsync("bo")).CheckoutAsync("solver", new() { Queue = true });
        await firm.UntilClients("ada holding, bo waiting");

        await firm.PortalAsync(remove: new { user = "ada", host = "ada-pc" });

        await waiting.WaitAsync(Wait.Deadline);
        Assert.False(seat.IsHeld);
        var events = await _shop.ApiAsync(_shop.AddAccount("sam", AccountRole.Viewer), "events");
        Assert.Contains("seat.removed", events.ToJsonString());
    }

    [Fact]
    public async Task Holders_and_borrowers_keep_their_seats_through_a_restart()
    {
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=2 BORROW=100");
        var (ada, bo) = (await firm.JoinAsync("ada"), await firm.JoinAsync("bo"));
        var seat = await ada.CheckoutAsync("solver");
        await bo.BorrowAsync("solver", 10);

        await _shop.OpenAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, await (await firm.JoinAsync("cy")).CheckoutAsync("solver").FailureAsync());
        Assert.True(seat.IsHeld);
        await seat.DisposeAsync();
        await firm.UntilClients("bo borrowed");
        await bo.ReturnAsync("solver");
        await firm.UntilClients("");
    }

    [Fact]
    public async Task A_restored_database_takes_back_a_machine_and_its_seat_that_came_after_the_backup()
    {
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        var bo = await firm.JoinAsync("bo");
        await (await bo.CheckoutAsync("solver")).DisposeAsync();
        await firm.UntilClients("");
        var backup = _shop.BackUp();
        var seat = await (await firm.JoinAsync("ada")).CheckoutAsync("solver");

        await _shop.RestoreAsync(backup);

        Assert.False((await firm.Start("bo").TryCheckoutAsync("solver")).Succeeded);
        await firm.UntilClients("ada holding");
        Assert.True(seat.IsHeld);
        Assert.Equal(2, _shop.View(firm.Order).ActivationsUsed);
    }

    [Fact]
    public async Task A_backup_from_before_the_first_use_still_takes_back_a_borrow_and_the_orders_end()
    {
        await using var firm = new HostedFirm(_shop, _shop.Sell(new() { Hosted = true, Days = 10 }, "solver COUNT=1 BORROW=100"));
        var backup = _shop.BackUp();
        await (await firm.JoinAsync("ada")).BorrowAsync("solver", 10);
        var end = _shop.View(firm.Order).Expires;

        await _shop.RestoreAsync(backup);
        await firm.Start("ada").CheckoutAsync("solver");

        await firm.UntilClients("ada borrowed");
        Assert.Equal(end ?? default, _shop.View(firm.Order).Expires);
        var key = _shop.AddAccount("books", AccountRole.Viewer);
        Assert.Contains("were restored", (await _shop.ApiAsync(key, "invoices?month=2030-03")).ToJsonString());
        Assert.Empty((await _shop.ApiAsync(key, "invoices?month=2030-02"))["invoices"].AsArray());
    }

    [Fact]
    public async Task A_database_that_cannot_record_grants_nothing_new_and_renews_leases()
    {
        _shop.Options = _shop.Options with { HostedTimeoutSeconds = 5 };
        await _shop.OpenAsync();
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=2");
        var (seat, bo) = (await (await firm.JoinAsync("ada")).CheckoutAsync("solver"), await firm.JoinAsync("bo"));

        _shop.Orders.Execute("ALTER TABLE ledger_states RENAME TO away");

        var since = System.Diagnostics.Stopwatch.StartNew();
        Assert.Equal(ReturnCode.ServerStorageError, await bo.CheckoutAsync("solver").FailureAsync());
        await Wait.Until(() => !seat.IsHeld || since.Elapsed.TotalSeconds > 7);
        Assert.True(seat.IsHeld);
    }

    [Fact]
    public async Task A_damaged_ledger_spoils_only_its_own_invoice()
    {
        await using var firm = HostedFirm.Buy(_shop, "solver COUNT=1");
        await (await firm.JoinAsync("ada")).CheckoutAsync("solver");

        _shop.Orders.Execute("UPDATE ledgers SET position = position + 100");

        var invoices = await _shop.ApiAsync(_shop.AddAccount("books", AccountRole.Viewer), "invoices?month=2030-03");
        Assert.Contains("their record is damaged", invoices.ToJsonString());
    }

    [Fact]
    public async Task Use_reaches_the_invoice_though_the_idle_ledger_is_closed()
    {
        var key = _shop.AddAccount("books", AccountRole.Operator);
        var template = TestVendor.TemplateOf("solver COUNT=5 BORROW=100");
        await _shop.ApiAsync(
            key,
            "products",
            new { name = "cloud", template, hosted = true, prices = new { solver = 0.5 }, currency = "EUR" });
        await using (var firm = new HostedFirm(_shop, _shop.Sales.Add(new() { Product = "cloud" }).Id))
        {
            await (await firm.JoinAsync("ada")).BorrowAsync("solver", 10);
            Assert.Contains("hosted_orders 1", await MetricsAsync());
        }

        await Wait.Until(async () =>
        {
            _clocks.Pass(hours: 0.01);
            return (await MetricsAsync()).Contains("hosted_orders 0");
        });
        _clocks.Pass(days: 3);

        var invoice = (await _shop.ApiAsync(key, "invoices?month=2030-03"))["invoices"][0];
        Assert.Equal(5, (double)invoice["total"], tolerance: 0.02);

        async Task<string> MetricsAsync() => (await TestShop.HttpAsync($"{_shop.Url}metrics")).Body;
    }
}
