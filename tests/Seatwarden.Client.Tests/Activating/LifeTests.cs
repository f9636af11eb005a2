using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client.Tests;

/// <summary>An application activates, refreshes and deactivates by itself. Today is 2030-03-15.</summary>
public sealed class LifeTests : IAsyncLifetime
{
    private readonly TestSite _site = new("", "unused COUNT=1");
    private TestShop _shop;

    private LicenseClientOptions Options => _site.Options() with { LicensePath = null, ActivationUrl = _shop.Url };

    private LicenseClientOptions OtherMachine => Options with { Machine = TestMachine.Of("ada", "ws2", "ETHERNET=0A1B2C3D4E60") };

    private LicenseClientOptions WithTrial => Options with { Trials = [new("solver") { Days = 30 }] };

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_site.Clocks).OpenAsync();

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        await _shop.DisposeAsync();
    }

    [Fact]
    public async Task The_next_start_finds_the_license_offline_and_another_machine_with_the_same_home_does_not()
    {
        await _site.Client(Options).ActivateAsync(_shop.Sell(new(), "solver").ToLowerInvariant());
        await _shop.CloseAsync();

        Assert.Equal(ReturnCode.Success, await _site.Client(Options).CodeAsync());
        Assert.Equal(ReturnCode.FeatureNotFound, await _site.Client(OtherMachine).CodeAsync());
    }

    [Fact]
    public async Task The_key_is_kept_once_and_for_its_owner_alone()
    {
        var key = _shop.Sell(new(), "solver");
        await _site.Client(Options).ActivateAsync(key);
        await _site.Client(Options).ActivateAsync(key);

        var files = Directory.GetFiles(Options.StoreDirectory, "*", SearchOption.AllDirectories);

        var withKey = Assert.Single(files, file => File.ReadAllText(file).Contains(key));
        Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(withKey) == (UnixFileMode)0b110_000_000);
    }

    [Fact]
    public async Task Each_failure_has_its_reason()
    {
        var used = _shop.Sell(new(), "solver");
        var ended = _shop.Sell(new() { Expires = new(2030, 3, 16) }, "solver");
        var disabled = _shop.Sell(new(), "solver");
        await _site.Client(OtherMachine).ActivateAsync(used);
        _shop.Sales.SetDisabled(disabled, disabled: true);
        _site.Clocks.Pass(days: 2);

        Assert.Equal(FailureReason.UnknownKey, await ReasonAsync("AAAAA-CCCCC-DDDDD-EEEEE"));
        Assert.Equal(FailureReason.UnknownKey, await ReasonAsync(""));
        Assert.Equal(FailureReason.UsedUp, await ReasonAsync(used));
        Assert.Equal(FailureReason.Ended, await ReasonAsync(ended));
        Assert.Equal(FailureReason.Disabled, await ReasonAsync(disabled));

        await _shop.CloseAsync();
        Assert.Equal(FailureReason.Unreachable, await ReasonAsync(used));
    }

    [Theory]
    [InlineData("solver COUNT=5 SHARE=VIRTUAL")]
    [InlineData("solver")]
    [InlineData("solver SHARE=VIRTUAL PLATFORMS=Win64_x64")]
    [InlineData("solver SHARE=VIRTUAL TIME_ZONES=9")]
    public async Task No_activation_is_spent_on_a_license_that_could_not_run_here(string license)
    {
        var key = _shop.Sell(new(), license);
        var options = Options with { Machine = TestMachine.Of(ids: "ETHERNET=0A1B2C3D4E61") with { IsVirtual = () => true } };

        var error = await Assert.ThrowsAsync<LicensingException>(() => _site.Client(options).ActivateAsync(key));

        Assert.Equal(FailureReason.WrongMachine, error.Reason);
        Assert.Contains("FEATURE solver", await _shop.ActivateAsync(key));
    }

    [Fact]
    public async Task An_order_for_dongles_is_locked_to_the_applications_dongle()
    {
        var client = _site.Client(Options with { DongleReader = () => ["77"] });

        await client.ActivateAsync(_shop.Sell(new() { HostIdTypes = ["DONGLE_HASPHL"] }, "solver"));

        Assert.Equal("DONGLE_HASPHL=77", $"{(await client.CheckoutAsync("solver")).Feature.ClientHostIds[0][0]}");
    }

    [Fact]
    public async Task Deactivating_takes_the_seat_stops_every_copy_and_frees_the_key()
    {
        var key = _shop.Sell(new() { AllowDeactivation = true }, "solver");
        var client = _site.Client(Options);
        await client.ActivateAsync(key);
        var seat = await client.CheckoutAsync("solver");
        var copy = _site.Files.Write("copy.txt", File.ReadAllText(seat.Place));
        var ofOtherProcess = await _site.Client(Options).CheckoutAsync("solver");

        await client.DeactivateAsync();

        Assert.False(seat.IsHeld);
        await Wait.Until(() => !ofOtherProcess.IsHeld);
        Assert.Equal(ReturnCode.Blacklist, await _site.Client(Options with { LicensePath = copy }).CodeAsync());
        Assert.Equal(FailureReason.NotActivated, (await client.DeactivateAsync().ErrorAsync()).Reason);
        await _site.Client(OtherMachine).ActivateAsync(key);
    }

    [Fact]
    public async Task A_deactivation_that_is_refused_or_for_another_feature_keeps_the_license()
    {
        var client = _site.Client(Options);
        await client.ActivateAsync(_shop.Sell(new(), "solver"));
        await client.ActivateAsync(_shop.Sell(new() { AllowDeactivation = true }, "viewer"));

        var refusal = await client.DeactivateAsync("solver").ErrorAsync();
        await client.DeactivateAsync("viewer");

        Assert.Equal(FailureReason.NotAllowed, refusal.Reason);
        Assert.Equal(["solver"], (await client.ListFeaturesAsync()).Select(license => license.Name));
    }

    [Fact]
    public async Task A_refresh_brings_a_change_to_the_seat_that_is_held()
    {
        var key = _shop.Sell(new(), "solver OPTIONS=basic");
        var client = _site.Client(Options);
        await client.ActivateAsync(key);
        var seat = await client.CheckoutAsync("solver");

        var hadChanged = await client.RefreshAsync();
        _shop.Sales.Change(key, new() { Template = TestVendor.TemplateOf("solver OPTIONS=pro") });

        Assert.False(hadChanged);
        Assert.True(await client.RefreshAsync());
        Assert.Equal("pro", seat.Feature.Options);
        Assert.Equal("pro", (await _site.Client(Options).CheckoutAsync("solver")).Feature.Options);
    }

    [Theory]
    [InlineData(2031, 6)]
    [InlineData(2030, 5)]
    public async Task A_new_end_shows_at_once_although_the_license_text_is_the_same(int year, int month)
    {
        var key = _shop.Sell(new() { CheckInDays = 10, Expires = new(2030, 6, 1) }, "solver");
        var client = _site.Client(Options);
        await client.ActivateAsync(key);
        _shop.Sales.Renew(key, new(year, month, 1));

        Assert.True(await client.RefreshAsync());
        Assert.Equal(new DateTime(year, month, 1), (await _site.Client(Options).GetLicenseAsync("solver")).PaidUntil);
    }

    [Theory]
    [InlineData(false, "pro", ReturnCode.FeatureNotFound)]
    [InlineData(true, "basic", ReturnCode.Success)]
    public async Task The_newest_issue_wins_over_an_older_file_unless_it_is_damaged(
        bool isDamaged,
        string edition,
        ReturnCode extra)
    {
        var key = _shop.Sell(new(), "solver OPTIONS=basic", "extra");
        _site.Files.Write("own/a.lic", await _shop.ActivateAsync(key));
        _shop.Sales.Change(key, new() { Template = TestVendor.TemplateOf("solver OPTIONS=pro") });
        _site.Files.Write("own/b.lic", (await _shop.ActivateAsync(key)).Replace("pro", isDamaged ? "max" : "pro"));
        var client = _site.Client(Options with { LicensePath = _site.Files["own"] });

        Assert.Equal(edition, (await client.CheckoutAsync("solver")).Feature.Options);
        Assert.Equal(extra, await client.CodeAsync("extra"));
    }

    [Fact]
    public async Task The_key_that_was_entered_last_wins_and_an_ended_one_spoils_no_refresh()
    {
        var client = _site.Client(Options);
        await client.ActivateAsync(_shop.Sell(new() { Days = 30 }, "solver OPTIONS=trial"));
        await client.ActivateAsync(_shop.Sell(new(), "solver OPTIONS=paid"));

        Assert.Equal("paid", (await client.CheckoutAsync("solver")).Feature.Options);

        _site.Clocks.Pass(days: 40);
        Assert.False(await client.RefreshAsync());
    }

    [Fact]
    public async Task An_ended_license_tries_its_origin_before_it_gives_up()
    {
        var key = _shop.Sell(new() { Expires = new(2030, 4, 15) }, "solver");
        var file = _site.Files.Write("own.txt", await _shop.ActivateAsync(key));
        _shop.Sales.Renew(key, new(2031, 4, 15));
        _site.Clocks.Pass(days: 40);

        var seat = await _site.Client(Options with { LicensePath = file }).CheckoutAsync("solver");

        Assert.Equal(new DateTime(2031, 4, 15), seat.PaidUntil);
        Assert.Equal(new(2031, 4, 15), LicenseDocument.Load(file).Features[0].End);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_customer_who_stopped_paying_gets_no_trial(bool deletesTheLicense)
    {
        var key = _shop.Sell(new() { CheckInDays = 10 }, "solver");
        await using (var paying = new LicenseClient(WithTrial))
        {
            await paying.ActivateAsync(key);
            var seat = await paying.CheckoutAsync("solver");
            File.Delete(deletesTheLicense ? seat.Place : _site.Files["nothing"]);
        }

        _shop.Sales.SetDisabled(key, disabled: true);
        _site.Clocks.Pass(days: 11);
        var error = await _site.Client(WithTrial).CheckoutAsync("solver").ErrorAsync();

        Assert.Equal(ReturnCode.TooLateDate, error.Code);
        Assert.Equal(deletesTheLicense ? FailureReason.None : FailureReason.Disabled, error.Reason);
    }

    [Fact]
    public async Task A_customer_may_try_a_later_version()
    {
        var client = _site.Client(WithTrial);
        await client.ActivateAsync(_shop.Sell(new() { CheckInDays = 10 }, "solver VERSION=1.0"));
        await client.CheckoutAsync("solver", new() { Version = "1.0" });

        var seat = await client.CheckoutAsync("solver", new() { Version = "2.0" });

        Assert.Equal(LicenseSource.Trial, seat.Source);
    }

    [Fact]
    public async Task A_new_machine_id_costs_no_license_that_is_locked_to_the_card()
    {
        await _site.Client(Options).ActivateAsync(_shop.Sell(new(), "solver"));

        var reinstalled = Options with { Machine = TestMachine.Of(host: "renamed") };

        Assert.Equal(ReturnCode.Success, await _site.Client(reinstalled).CodeAsync());
    }

    [Fact]
    public async Task A_key_that_stays_is_reported_although_another_went_back()
    {
        var client = _site.Client(Options);
        await client.ActivateAsync(_shop.Sell(new() { AllowDeactivation = true }, "solver"));
        await client.ActivateAsync(_shop.Sell(new(), "viewer"));

        var error = await client.DeactivateAsync().ErrorAsync();

        Assert.StartsWith("1 key(s) were given back, but not one for viewer.", error.Message);
    }

    [Fact]
    public async Task An_application_with_another_vendor_key_spends_nothing()
    {
        var key = _shop.Sell(new(), "solver");
        var options = OtherMachine with { Vendor = Issuing.Keys.SigningKey.Create("ACME").Public };

        Assert.Contains("no activation was used", (await _site.Client(options).ActivateAsync(key).ErrorAsync()).Message);
        await _site.Client(Options).ActivateAsync(key);
    }

    [Fact]
    public async Task A_refresh_follows_the_applications_url_when_the_service_has_moved()
    {
        await _site.Client(Options).ActivateAsync(_shop.Sell(new() { CheckInDays = 10 }, "solver"));
        var address = _shop.Options.Listen.Address;
        _shop.Options = _shop.Options with { Listen = new(address, Loopback.FreePort($"{address}")) };
        await _shop.OpenAsync();
        _site.Clocks.Pass(days: 11);

        Assert.Equal(ReturnCode.Success, await _site.Client(Options).CodeAsync());
    }

    [Fact]
    public async Task A_holder_hears_that_its_feature_has_left_the_order()
    {
        var key = _shop.Sell(new(), "solver");
        var client = _site.Client(Options);
        await client.ActivateAsync(key);
        var told = new TaskCompletionSource<SeatEventArgs>();
        (await client.CheckoutAsync("solver")).Changed += (_, change) => told.TrySetResult(change);
        _shop.Sales.Change(key, new() { Template = TestVendor.TemplateOf("viewer") });

        await client.RefreshAsync();

        Assert.Equal(SeatEventKind.Expired, (await told.Task.WaitAsync(Wait.Deadline)).Kind);
    }

    [Fact]
    public async Task Another_machines_ended_license_costs_no_trial()
    {
        var file = _site.Files.Write("other.txt", await _shop.ActivateAsync(_shop.Sell(new() { Days = 1 }, "solver"), "LONG=7"));
        _site.Clocks.Pass(days: 5);

        var seat = await _site.Client(WithTrial with { LicensePath = file }).CheckoutAsync("solver");

        Assert.Equal(LicenseSource.Trial, seat.Source);
    }

    private async Task<FailureReason> ReasonAsync(string key)
    {
        var error = await _site.Client(Options).ActivateAsync(key).ErrorAsync();
        Assert.Equal(ReturnCode.LicserviceError, error.Code);
        return error.Reason;
    }
}
