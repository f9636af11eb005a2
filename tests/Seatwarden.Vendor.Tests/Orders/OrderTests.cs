using Seatwarden.Admin.Activating;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Tests;

/// <summary>The wall clock starts on 2030-03-15.</summary>
public sealed class OrderTests : IAsyncLifetime
{
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Fact]
    public async Task An_order_that_has_ended_says_so_until_it_is_renewed()
    {
        var order = _shop.Sell(new() { Days = 10 }, "solver");
        var license = await _shop.ActivateAsync(order);
        Assert.Equal(license, await TestShop.RefreshAsync(license));

        _clocks.Pass(days: 11);
        Assert.Contains("Its days ran out on 2030-03-25", await RefusalOf(license));
        Assert.Equal("ended", _shop.View(order).State);

        _shop.Sales.Renew(order, new(2031, 3, 25));
        var renewed = await TestShop.RefreshAsync(license);

        Assert.Equal("2031-03-25", EndsIn(renewed));
        Assert.Equal(1, _shop.View(order).ActivationsUsed);
    }

    [Theory]
    [InlineData(null, "a END=2030-12-31|b END=2030-06-30", "2031-12-31 2030-06-30")]
    [InlineData("2030-12-31", "a|b END=2030-06-30", "2031-12-31 2030-06-30")]
    [InlineData(null, "a|b END=2030-06-30", "2031-12-31 2030-06-30")]
    [InlineData("2030-04-01", "a END=2030-12-31|b END=2030-06-30", "2031-12-31 2030-06-30")]
    [InlineData("2031-01-31", "a END=2030-12-31", "2031-12-31")]
    public async Task A_renewal_moves_the_end_of_the_sale_and_no_earlier_one(string? expires, string features, string ends)
    {
        var order = _shop.Sell(new() { Expires = expires is null ? null : Dates.Parse(expires) }, features.Split('|'));

        _shop.Sales.Renew(order, new(2031, 12, 31));

        Assert.Equal(ends, EndsIn(await _shop.ActivateAsync(order)));
    }

    [Fact]
    public async Task A_change_reaches_the_file_and_leaves_the_other_features_as_they_were()
    {
        using var files = new Scratch();
        var order = _shop.Sell(new(), "solver", "viewer");
        var path = files.Write("own.lic", await _shop.ActivateAsync(order));
        var before = LicenseDocument.Load(path).Features;
        Assert.False(await Activation.RefreshFileAsync(path));

        _shop.Sales.Change(order, new() { Template = TestVendor.TemplateOf("solver VERSION=2.0", "viewer", "mesher") });

        Assert.True(await Activation.RefreshFileAsync(path));
        var after = LicenseDocument.Load(path).Features;
        Assert.Equal(["solver 2.0", "viewer 1.0", "mesher 1.0"], after.Select(feature => $"{feature.Name} {feature.Version}"));
        Assert.Equal(before[1].UniqueId, after[1].UniqueId);
    }

    [Theory]
    [InlineData("Dear Ada,\nhere is your license.\n", "")]
    [InlineData("# origin of purchase: reseller PO 4711\n", "# origin key account: Sam\n")]
    [InlineData("", "FEATURE damaged { VENDOR = ACME COUNT = many }\n")]
    [InlineData("", "FEATURE cut { VENDOR = ACME\n")]
    [InlineData("FEATURE cut { VENDOR = ACME\n", "")]
    [InlineData("SERVER lic1 0a1b2c3d 27000\n", "INCREMENT other vendord 1.0 permanent 5 SIGN=0A1B\n")]
    public async Task A_refresh_keeps_all_text_that_is_not_its_own(string before, string after)
    {
        using var files = new Scratch();
        var order = _shop.Sell(new(), "solver");
        var other = TestVendor.Acme.Issue("other");
        var path = files.Write("own.lic", before + await _shop.ActivateAsync(order) + other + after);
        _shop.Sales.Renew(order, new(2031, 1, 1));

        var firstChangedFile = await Activation.RefreshFileAsync(path);
        var secondChangedFile = await Activation.RefreshFileAsync(path);

        Assert.True(firstChangedFile);
        Assert.False(secondChangedFile);
        var text = files.Read("own.lic");
        Assert.StartsWith(before, text);
        Assert.EndsWith(other + after, text);
        Assert.Equal(new(2031, 1, 1), TestVendor.Parse(text).Single(feature => feature.Name == "solver").End);
    }

    [Fact]
    public async Task Wrong_order_ids_do_not_hold_up_a_right_one_from_the_same_address()
    {
        await using var shop = await new TestShop(_clocks.Stopped()).OpenAsync();
        var order = shop.Sell(new(), "solver");

        var guesses = await Task.WhenAll(Enumerable.Range(0, 30).Select(guess => shop.ActivateAsync($"{guess}").ErrorAsync()));

        Assert.Contains(guesses, refusal => refusal.Message.Contains("Too many"));
        Assert.StartsWith("FEATURE solver", await shop.ActivateAsync(order));
    }

    [Fact]
    public async Task A_refreshed_file_keeps_its_owner_its_mode_and_its_comments()
    {
        using var files = new Scratch();
        var order = _shop.Sell(new(), "solver");
        var path = files.Write("own.lic", "# Bought by Ada\n" + await _shop.ActivateAsync(order));
        await RunAsync("sh", "-c", "chmod 640 own.lic; chown 1:2 own.lic || true");
        var accessBefore = await RunAsync("stat", "-c", "%u %g %a", path);
        _shop.Sales.Renew(order, new(2031, 1, 1));

        var changedFile = await Activation.RefreshFileAsync(path);

        Assert.True(changedFile);
        Assert.Equal(accessBefore, await RunAsync("stat", "-c", "%u %g %a", path));
        Assert.StartsWith("# Bought by Ada\nFEATURE", files.Read("own.lic"));

        async Task<string> RunAsync(params string[] command) => (await Proc.RunAsync(files.Root, command)).Ok;
    }

    [Fact]
    public async Task After_a_change_of_keys_only_one_who_has_the_new_key_replaces_the_file()
    {
        using var files = new Scratch();
        var license = await _shop.ActivateAsync(_shop.Sell(new(), "solver"));
        var path = files.Write("own.lic", license);
        _shop.Key = new TestVendor("ACME").Key;
        await _shop.OpenAsync();

        var withoutNewKey = await Activation.RefreshFileAsync(path).ErrorAsync();

        Assert.Contains("has changed keys", withoutNewKey.Message);
        Assert.Equal(license, files.Read("own.lic"));

        var changedWithNewKey = await Activation.RefreshFileAsync(path, new() { Vendor = _shop.Key.Public });

        Assert.True(changedWithNewKey);
    }

    [Fact]
    public async Task A_restored_database_gives_no_issue_twice()
    {
        var order = _shop.Sell(new() { CheckInDays = 7 }, "solver");
        var license = await _shop.ActivateAsync(order);
        var backup = _shop.BackUp();
        _clocks.Pass(days: 2);
        var forgotten = await TestShop.RefreshAsync(license);
        await _shop.RestoreAsync(backup);
        _clocks.Pass(days: 2);

        var afterRestore = await TestShop.RefreshAsync(forgotten);

        Assert.True(IssueOf(afterRestore) > IssueOf(forgotten));

        static int IssueOf(string text) => LicenseDocument.Parse(text, "").Origins.Single().Issue;
    }

    [Fact]
    public async Task A_token_refreshes_one_machine_and_does_nothing_else()
    {
        var order = _shop.Sell(new() { Activations = 2, AllowDeactivation = true }, "solver COUNT=1");
        var license = await _shop.ActivateAsync(order);
        var other = await _shop.ActivateAsync(order, "LONG=2");
        var token = LicenseDocument.Parse(license, "").Origins.Single().Token;

        var activation = await _shop.ActivateAsync(token, "LONG=3").ErrorAsync();
        var deactivation = await Activation.DeactivateAsync(_shop.Request(token)).ErrorAsync();
        var fetch = await ServerFiles.FetchAsync(_shop.Request(token), license).ErrorAsync();
        var refreshByOrderId = await RefusalOf(license.Replace(token, order));

        Assert.DoesNotContain(order, license);
        Assert.Contains("no such order", activation.Message);
        Assert.Contains("no such order", deactivation.Message);
        Assert.Contains("no such order", fetch.Message);
        Assert.Contains("does not know this license", refreshByOrderId);

        _shop.Sales.Release(order, TestShop.UsualMachine);

        Assert.Contains("was released on 2030-03-15", await RefusalOf(license));
        Assert.Equal(other, await TestShop.RefreshAsync(other));
    }

    [Fact]
    public async Task Moves_are_capped_for_the_customer_alone_and_all_of_it_is_recorded()
    {
        var order = _shop.Sell(new() { Deactivations = 1 }, "solver");
        await _shop.ActivateAsync(order, "LONG=1");
        _shop.Sales.Release(order, hostIds: null);
        await _shop.ActivateAsync(order, "LONG=2");
        await Activation.DeactivateAsync(_shop.Request(order, "LONG=2"));
        await _shop.ActivateAsync(order, "LONG=3");

        var refusal = await Activation.DeactivateAsync(_shop.Request(order, "LONG=3")).ErrorAsync();

        Assert.Contains("All 1 of its deactivations are used", refusal.Message);
        Assert.Equal(
            [
                "sam add", "customer activate", "sam release", "customer activate", "customer deactivate", "customer activate",
                "customer refuse",
            ],
            _shop.View(order).History.Select(step => $"{step.Actor.Split(' ')[0]} {step.Action}"));

        // With the cap lifted, the same deactivation goes through.
        _shop.Sales.Change(order, new() { AllowDeactivation = true });
        await Activation.DeactivateAsync(_shop.Request(order, "LONG=3"));
    }

    [Fact]
    public async Task A_deactivation_can_be_repeated_and_counts_once()
    {
        var order = _shop.Sell(new() { Deactivations = 1 }, "solver");
        await _shop.ActivateAsync(order, "LONG=1");

        await Activation.DeactivateAsync(_shop.Request(order, "LONG=1"));
        await _shop.ActivateAsync(order, "LONG=2");
        await Activation.DeactivateAsync(_shop.Request(order, "LONG=1"));

        Assert.Equal(1, _shop.View(order).ActivationsUsed);
    }

    [Fact]
    public async Task A_subscription_ends_some_days_ahead_and_never_after_its_order()
    {
        var order = _shop.Sell(new() { CheckInDays = 7, Expires = new(2030, 3, 24) }, "solver");
        var license = await _shop.ActivateAsync(order);
        Assert.Equal("2030-03-22", EndsIn(license));

        _clocks.Pass(days: 5);
        Assert.Equal("2030-03-24", EndsIn(await TestShop.RefreshAsync(license)));

        _shop.Sales.SetDisabled(order, disabled: true);
        Assert.Contains("disabled", await RefusalOf(license));
    }

    [Fact]
    public async Task A_site_has_one_credential_wherever_its_server_moves()
    {
        var order = _shop.Sell(new(), "solver COUNT=1");
        var first = await ServerFiles.FetchAsync(_shop.Request(order), await _shop.ActivateAsync(order));
        _shop.Sales.Release(order, hostIds: null);

        var second = await ServerFiles.FetchAsync(_shop.Request(order, "LONG=2"), await _shop.ActivateAsync(order, "LONG=2"));

        Assert.Equal(first.Credential.ToText(), second.Credential.ToText());
    }

    [Fact]
    public async Task An_activation_whose_days_have_run_out_does_not_lock_out_the_unused_ones()
    {
        var order = _shop.Sell(new() { Activations = 3, Days = 30 }, "solver");
        await _shop.ActivateAsync(order, "LONG=1");
        _shop.Sales.Release(order, hostIds: null);
        _clocks.Pass(days: 31);

        var second = await _shop.ActivateAsync(order, "LONG=2");
        var third = await _shop.ActivateAsync(order, "LONG=3");
        var fourth = await _shop.ActivateAsync(order, "LONG=4").ErrorAsync();

        Assert.Equal("2030-05-15", EndsIn(second));
        Assert.Equal("2030-05-15", EndsIn(third));
        Assert.Contains("Its days ran out on 2030-04-14", fourth.Message);
    }

    [Fact]
    public async Task An_order_keeps_as_many_activations_as_are_in_use()
    {
        var order = _shop.Sell(new() { Activations = 2 }, "solver");
        await _shop.ActivateAsync(order, "LONG=1");
        await _shop.ActivateAsync(order, "LONG=2");

        var refusal = Assert.Throws<LicensingException>(() => _shop.Sales.Change(order, new() { Activations = 1 }));

        Assert.Contains("Release some first", refusal.Message);
    }

    private static string EndsIn(string license) =>
        string.Join(' ', TestVendor.Parse(license).Select(feature => feature.End?.Iso()));

    private static async Task<string> RefusalOf(string license) => (await TestShop.RefreshAsync(license).ErrorAsync()).Message;
}
