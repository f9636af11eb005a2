using Seatwarden.Admin.Activating;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Server.Tests;

/// <summary>Each test's order is sold on 2030-03-15, the day on which the test clocks start.</summary>
public sealed class SubscriptionTests : IAsyncLifetime
{
    private const string NewIssue = "Took up a new issue";

    private readonly TestSite _site = new("", "unused COUNT=1");
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_site.Clocks).OpenAsync();

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        await _shop.DisposeAsync();
    }

    [Theory]
    [InlineData("EXCLUSIVE")]
    [InlineData("ADDITIVE")]
    public async Task A_server_renews_by_itself_and_no_seat_is_lost_or_doubled(string keyType)
    {
        await StartWithAsync(new() { CheckInDays = 10 }, $"solver COUNT=1 KEYTYPE={keyType}");
        var seat = await _site.Client().CheckoutAsync("solver");
        var first = _site.Files.Read("acme.lic");

        _site.Clocks.Step(days: 4);
        await _site.UntilLogged(NewIssue);
        _site.Files.Write("kept.lic", first);
        await _site.ReloadAsync();

        var renewed = TestVendor.Parse(_site.Files.Read("acme.lic")).Single();
        Assert.Equal("2030-03-29", renewed.End?.Iso());
        Assert.True(seat.IsHeld);

        var newcomer = await _site.Client("bo", "ws2").CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, newcomer);
        Assert.DoesNotContain("no renewal is in place", _site.Log);
    }

    [Fact]
    public async Task An_outage_is_reported_and_made_up_for()
    {
        await StartWithAsync(new() { CheckInDays = 10 }, "solver COUNT=1");
        await _shop.CloseAsync();

        _site.Clocks.Step(days: 4);
        await _site.UntilLogged("could not be renewed, and lasts until 2030-03-25. The network is at fault");
        var duringOutage = await _site.Client().CodeAsync();

        Assert.Equal(ReturnCode.Success, duringOutage);

        await _shop.OpenAsync();
        _site.Clocks.Step(days: 1);

        await _site.UntilLogged(NewIssue);
    }

    [Fact]
    public async Task A_disabled_order_is_announced_and_ends_with_its_days()
    {
        var order = await StartWithAsync(new() { CheckInDays = 10 }, "solver COUNT=1");
        _shop.Sales.SetDisabled(order, disabled: true);

        _site.Clocks.Step(days: 6);
        await _site.UntilLogged("disabled by the vendor");
        var reply = await _site.ReloadAsync();

        Assert.Contains("solver expires in 4 days", reply);

        _site.Clocks.Step(days: 5);
        var afterTheEnd = await _site.Client().CodeAsync();

        Assert.Equal(ReturnCode.TooLateDate, afterTheEnd);
    }

    [Fact]
    public async Task The_end_of_the_order_is_announced_a_month_ahead()
    {
        await StartWithAsync(new() { CheckInDays = 3, Expires = new(2030, 4, 10) }, "solver COUNT=1");

        await _site.UntilLogged("ends on 2030-04-10. Ask ACME to renew the order.");
    }

    [Fact]
    public async Task A_file_that_cannot_be_replaced_is_renewed_in_the_state_directory()
    {
        await StartWithAsync(new() { CheckInDays = 10 }, "solver COUNT=1");

        // The server never writes a file with licenses of two origins, so such a file serves here for a read-only one.
        var other = await _shop.ActivateAsync(_shop.Sell(new(), "other COUNT=1"));
        var shared = _site.Files.Read("acme.lic") + other;
        _site.Files.Write("acme.lic", shared);
        await _site.ReloadAsync();

        _site.Clocks.Step(days: 8);
        await _site.UntilLogged(NewIssue);
        await _shop.CloseAsync();
        await _site.StopAsync();
        _site.Clocks.Step(days: 8);
        await _site.StartAsync();
        var checkout = await _site.Client().CodeAsync();

        Assert.Equal(ReturnCode.Success, checkout);
        Assert.Equal(shared, _site.Files.Read("acme.lic"));
    }

    [Fact]
    public async Task A_refreshed_file_is_taken_up_unasked_even_without_a_feature_that_it_had()
    {
        var order = await StartWithAsync(new(), "solver COUNT=1", "viewer COUNT=1");
        _shop.Sales.Change(order, new() { Template = TestVendor.TemplateOf("solver COUNT=2") });

        await Activation.RefreshFileAsync(_site.Files["acme.lic"]);
        await _site.UntilLogged(NewIssue);
        var twoSeats = await _site.Client().CodeAsync(count: 2);

        Assert.Equal(ReturnCode.Success, twoSeats);
        Assert.Equal(["solver"], (await _site.StatusAsync()).Features.Select(feature => feature.Name));
    }

    [Fact]
    public async Task An_earlier_issue_beside_the_present_one_adds_nothing()
    {
        var order = await StartWithAsync(new(), "solver COUNT=5", "solver COUNT=3 KEYTYPE=ADDITIVE");
        _shop.Sales.Change(order, new() { Template = TestVendor.TemplateOf("solver COUNT=8") });

        _site.Files.Write("second.lic", await _shop.ActivateAsync(order));
        await _site.UntilLogged(NewIssue);
        var eightSeats = await _site.Client().CodeAsync(count: 8);
        var ninthSeat = await _site.Client("bo", "ws2").CodeAsync();

        Assert.Equal(ReturnCode.Success, eightSeats);
        Assert.Equal(ReturnCode.NotEnoughLicenses, ninthSeat);
    }

    [Fact]
    public async Task Two_issues_of_a_license_do_not_make_two_servers()
    {
        var order = await StartWithAsync(new() { Days = 30 }, "solver COUNT=1");
        _shop.Sales.Renew(order, new(2031, 1, 1));
        await using var second = new TestSite("", "unused COUNT=1");
        second.Files.Write("acme.lic", await _shop.ActivateAsync(order));

        var refusal = await second.StartAsync().ErrorAsync();

        Assert.Contains("already serving solver", refusal.Message);
    }

    [Fact]
    public async Task After_a_change_of_keys_a_site_is_renewed_unattended_and_keeps_its_holders()
    {
        var order = await StartWithAsync(new() { CheckInDays = 10 }, "solver COUNT=3");
        _shop.Key = new TestVendor("ACME").Key;
        var options = _site.Options() with { Vendor = VendorKey.Parse($"{_shop.Key.Public}{TestVendor.Acme.Public}") };
        var seat = await _site.Client(options).CheckoutAsync("solver");
        await _shop.OpenAsync();

        _site.Clocks.Step(days: 4);
        await _site.UntilLogged(NewIssue);

        Assert.True(seat.IsHeld);
        var newSeat = await _site.Client(options).CheckoutAsync("solver");
        Assert.Equal("2030-03-29", newSeat.Feature.End?.Iso());

        var serverFiles = await ServerFiles.FetchAsync(_shop.Request(order), await _shop.ActivateAsync(order));
        serverFiles.SaveBeside(_site.Files["acme.lic"]);
        await _site.ReloadAsync();

        Assert.True(_shop.Key.Public.Certified(serverFiles.Credential.Certificate));
        Assert.True(seat.IsHeld && newSeat.IsHeld);
    }

    [Fact]
    public async Task A_site_stays_with_the_old_key_for_as_long_as_the_service_has_it()
    {
        await StartWithAsync(new() { CheckInDays = 10 }, "solver COUNT=1");
        (_shop.Key, _shop.OldKeys) = (new TestVendor("ACME").Key, [_shop.Key]);
        await _shop.OpenAsync();

        _site.Clocks.Step(days: 4);
        await _site.UntilLogged(NewIssue);

        var ofOldApplication = await _site.Client().CheckoutAsync("solver");
        Assert.Equal("2030-03-29", ofOldApplication.Feature.End?.Iso());
    }

    [Fact]
    public async Task A_succession_that_the_vendors_key_does_not_back_leads_nowhere()
    {
        await StartWithAsync(new(), "solver COUNT=1");
        await using var impostor = new TestShop(_site.Clocks) { Key = new TestVendor("ACME").Key };
        var order = (await impostor.OpenAsync()).Sell(new(), "forged COUNT=100");
        await impostor.ActivateAsync(order);
        impostor.Key = new TestVendor("ACME").Key;
        var forged = await (await impostor.OpenAsync()).ActivateAsync(order);

        _site.Files.Write("forged.lic", forged);
        var refusal = await _site.ReloadAsync().ErrorAsync();

        Assert.Contains("# origin succession", forged);
        Assert.Contains("The KEY of forged does not fit", refusal.Message);
        Assert.Equal(["solver"], (await _site.StatusAsync()).Features.Select(feature => feature.Name));
    }

    private async Task<string> StartWithAsync(NewOrder terms, params string[] features)
    {
        var order = _shop.Sell(terms, features);
        _site.Files.Write("acme.lic", await _shop.ActivateAsync(order));
        await _site.StartAsync();
        return order;
    }
}
