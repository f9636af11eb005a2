using System.Text.RegularExpressions;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Tests;

/// <summary>The wall clock starts on 2030-03-15.</summary>
public sealed class RecoveryTests : IAsyncLifetime
{
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Fact]
    public async Task A_machine_that_a_restore_has_lost_comes_back_with_its_days_and_counts()
    {
        var order = _shop.Sell(new() { Days = 30, CheckInDays = 7 }, "solver COUNT=1");
        var backup = _shop.BackUp();
        var license = await _shop.ActivateAsync(order);
        _clocks.Pass(days: 3);
        await _shop.RestoreAsync(backup);

        var refreshed = await TestShop.RefreshAsync(license);

        Assert.Equal(TestVendor.Parse(license)[0].Lineage, TestVendor.Parse(refreshed)[0].Lineage);
        Assert.Equal(new(2030, 4, 14), _shop.View(order).Machines.Single().WorksUntil);
        Assert.Contains("are used", (await _shop.ActivateAsync(order, "LONG=2").ErrorAsync()).Message);
    }

    [Fact]
    public async Task A_renewal_that_a_restore_has_lost_comes_back()
    {
        var order = _shop.Sell(new() { Expires = new(2030, 3, 20), CheckInDays = 7 }, "solver");
        var license = await _shop.ActivateAsync(order);
        var backup = _shop.BackUp();
        _clocks.Pass(days: 1);
        _shop.Sales.Renew(order, new(2031, 3, 20));
        license = await TestShop.RefreshAsync(license);
        _clocks.Pass(days: 6);
        await _shop.RestoreAsync(backup);

        await TestShop.RefreshAsync(license);

        Assert.Equal(new(2031, 3, 20), _shop.View(order).Expires);
    }

    [Fact]
    public async Task A_move_that_a_restore_has_lost_comes_back_and_the_old_machine_does_not()
    {
        var order = _shop.Sell(new() { CheckInDays = 7 }, "solver");
        var old = await _shop.ActivateAsync(order, "LONG=1");
        var backup = _shop.BackUp();
        _clocks.Pass(hours: 1);
        _shop.Sales.Release(order, hostIds: null);
        var moved = await _shop.ActivateAsync(order, "LONG=2");
        await _shop.RestoreAsync(backup);

        await TestShop.RefreshAsync(moved);

        Assert.Contains("was released", (await TestShop.RefreshAsync(old).ErrorAsync()).Message);
        Assert.Equal("LONG=2", _shop.View(order).Machines.Single(machine => machine.Released is null).HostIds);
    }

    [Fact]
    public async Task A_lost_order_is_shown_to_the_vendor_and_can_be_entered_again()
    {
        var backup = _shop.BackUp();
        var order = _shop.Sell(new() { CheckInDays = 7 }, "solver");
        var license = await _shop.ActivateAsync(order);
        await _shop.RestoreAsync(backup);

        var refusal = await TestShop.RefreshAsync(license).ErrorAsync();
        _shop.Sell(new() { Id = order, CheckInDays = 7 }, "solver");
        await TestShop.RefreshAsync(license);

        Assert.Contains("has lost this license's order", refusal.Message);
        Assert.Contains("enter it again", Overview.Of(_shop.Orders, seesIds: true).Refusals.Single().Data.Detail);
        Assert.Equal(1, _shop.View(order).ActivationsUsed);
    }

    [Fact]
    public async Task A_proof_undoes_nothing_that_the_vendor_did_later()
    {
        var order = _shop.Sell(new() { Expires = new(2031, 1, 1), CheckInDays = 7 }, "solver");
        var license = await _shop.ActivateAsync(order);
        _clocks.Pass(hours: 1);
        _shop.Sales.Renew(order, new(2030, 6, 1));

        await TestShop.RefreshAsync(license);

        Assert.Equal(new(2030, 6, 1), _shop.View(order).Expires);
    }

    [Fact]
    public async Task A_proof_counts_only_with_its_own_token_and_never_beyond_the_order()
    {
        var order = _shop.Sell(new() { CheckInDays = 7 }, "solver");
        var backup = _shop.BackUp();
        var license = await _shop.ActivateAsync(order, "LONG=1");
        await _shop.RestoreAsync(backup);
        _clocks.Pass(hours: 1);

        var otherToken = await TestShop.RefreshAsync(Regex.Replace(license, @"token \w+", "token 00")).ErrorAsync();
        await _shop.ActivateAsync(order, "LONG=2");
        var noRoom = await TestShop.RefreshAsync(license).ErrorAsync();

        Assert.Contains("does not know this license", otherToken.Message);
        Assert.Contains("are used", noRoom.Message);
        Assert.Equal(1, _shop.View(order).ActivationsUsed);
    }

    [Fact]
    public async Task A_machine_keeps_the_old_key_until_it_accepts_the_new_one()
    {
        var license = await _shop.ActivateAsync(_shop.Sell(new(), "solver"));
        (_shop.Key, _shop.OldKeys) = (new TestVendor("ACME").Key, [_shop.Key]);
        await _shop.OpenAsync();
        var both = VendorKey.Parse($"{TestVendor.Acme.Public}{_shop.Key.Public}");

        var ofOld = await Activation.RefreshAsync(license, new() { Vendor = TestVendor.Acme.Public });
        var ofNew = await Activation.RefreshAsync(license, new() { Vendor = both });

        Assert.Equal(license, ofOld);
        Assert.Null(_shop.Key.Public.Verify(TestVendor.Parse(ofNew)[0]));
    }

    [Fact]
    public async Task An_application_follows_no_succession()
    {
        var license = await _shop.ActivateAsync(_shop.Sell(new(), "solver COUNT=1"));
        _shop.Key = new TestVendor("ACME").Key;
        await _shop.OpenAsync();

        var refusal = await Activation.RefreshAsync(license, new() { Vendor = TestVendor.Acme.Public }).ErrorAsync();

        Assert.Contains("not a valid license", refusal.Message);
    }

    [Theory]
    [InlineData("2 0 1 0 1 2")]
    [InlineData("new 0 1 2 0 1 2")]
    [InlineData("2 new 1 0 1 2")]
    public async Task Machines_come_back_in_any_order_and_put_none_out(string steps)
    {
        var order = _shop.Sell(new() { Activations = 4, CheckInDays = 7 }, "solver");
        var (backup, licenses) = (_shop.BackUp(), new List<string>());
        for (var machine = 0; machine < 3; machine++)
        {
            licenses.Add(await _shop.ActivateAsync(order, $"LONG={machine + 1}"));
            _clocks.Pass(hours: 1);
        }

        await _shop.RestoreAsync(backup);
        foreach (var step in steps.Split(' ').Append("new"))
        {
            await (step == "new" ? _shop.ActivateAsync(order, "LONG=9") : TestShop.RefreshAsync(licenses[int.Parse(step)]));
        }

        Assert.Equal(4, _shop.View(order).ActivationsUsed);
    }

    [Fact]
    public async Task Of_two_lost_renewals_the_later_wins_whichever_machine_comes_first()
    {
        var order = _shop.Sell(new() { Activations = 2, Expires = new(2030, 4, 1) }, "solver");
        var (backup, licenses) = (_shop.BackUp(), new List<string>());
        foreach (var year in new[] { 2031, 2032 })
        {
            _clocks.Pass(hours: 1);
            _shop.Sales.Renew(order, new(year, 4, 1));
            licenses.Add(await _shop.ActivateAsync(order, $"LONG={year}"));
        }

        _clocks.Pass(hours: 1);
        await _shop.RestoreAsync(backup);
        await TestShop.RefreshAsync(licenses[0]);

        Assert.Contains("END = 2032-04-01", await TestShop.RefreshAsync(licenses[1]));
    }

    [Fact]
    public async Task A_tool_which_names_no_key_gets_the_old_one_while_the_service_has_it()
    {
        var order = _shop.Sell(new() { Activations = 2 }, "solver");
        await _shop.ActivateAsync(order);
        (_shop.Key, _shop.OldKeys) = (new TestVendor("ACME").Key, [_shop.Key]);
        await _shop.OpenAsync();

        string[] licenses = [await _shop.ActivateAsync(order), await _shop.ActivateAsync(order, "LONG=2")];

        Assert.All(licenses, license => Assert.Null(TestVendor.Acme.Public.Verify(TestVendor.Parse(license)[0])));
    }
}
