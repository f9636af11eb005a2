using System.Collections.Concurrent;
using Seatwarden.Client.Testing;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Tests;

/// <summary>Every C# block of the docs stands here word for word, and runs.</summary>
public class DocumentedCodeTests
{
    [Fact]
    public async Task The_first_lines_take_a_seat_and_give_it_back()
    {
        await using var site = await TestSite.StartAsync("", "solver VERSION=2.0 COUNT=1");
        var publicKeyText = site.Files.Read("acme.pub");
        Environment.SetEnvironmentVariable("ACME_LICENSE_PATH", site.Path);
        {
            await using var client = new LicenseClient(VendorKey.Parse(publicKeyText));
            await using var seat = await client.CheckoutAsync("solver", new() { Version = "2.0" });
            Assert.Equal(1, (await site.FeatureAsync()).Used);
        }

        Environment.SetEnvironmentVariable("ACME_LICENSE_PATH", null);
        Assert.Equal(0, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task Several_features_are_taken_at_once()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1", "cores COUNT=16");
        var client = site.Client();

        await using var seats = await client.CheckoutAllAsync([new("solver"), new("cores", 16)], new() { Queue = true });

        Assert.Equal(16, seats[1].Count);
    }

    [Fact]
    public async Task The_two_screens_work()
    {
        await using var site = new TestSite("", "unused COUNT=1");
        await using var shop = await new TestShop(site.Clocks).OpenAsync();
        var key = shop.Sell(new() { Expires = new(2030, 12, 31), AllowDeactivation = true }, "solver LICENSEE=Ada");
        var options = site.Options() with { LicensePath = null };
        var serviceUrl = shop.Url;
        List<string> shown = [];
        await using var client = new LicenseClient(options with { ActivationUrl = serviceUrl });

        foreach (var typedKey in (string[])["mistyped", key])
        {
            try
            {
                await client.ActivateAsync(typedKey);
                Show("Thank you.");
            }
            catch (LicensingException e)
            {
                Show(e.Reason switch
                {
                    FailureReason.UnknownKey => "Check the key for typing mistakes.",
                    FailureReason.UsedUp => "This key is in use. Deactivate it on your other computer first.",
                    FailureReason.Unreachable => "Connect to the internet, and try again.",
                    _ => e.Error.Message,
                });
            }
        }

        var license = await client.GetLicenseAsync("solver");
        Show(license.Message);
        if (license.Licensee is { } licensee) Show($"Licensed to {licensee}");
        if (license.PaidUntil is { } day) Show($"Paid until {day:d}");
        if (license.Seats is { } seats) Show($"{license.SeatsInUse} of {seats} seats in use");

        var hasChanged = await client.RefreshAsync();
        await client.DeactivateAsync();

        Assert.False(hasChanged);
        Assert.Matches("^Check the key.*Thank you.*paid until 2030-12-31.*to Ada Paid until [^ ]*$", string.Join(' ', shown));

        void Show(string text) => shown.Add(text);
    }

    [Fact]
    public async Task A_vendors_own_test_works()
    {
        using var licensing = new TestLicensing("ACME");
        await using var server = await licensing.StartServerAsync("FEATURE solver { COUNT = 1 }");
        await using var client = new LicenseClient(server.Options);

        await server.TakeSeatAsync("solver");
        var result = await client.TryCheckoutAsync("solver");

        Assert.Equal(ReturnCode.NotEnoughLicenses, result.Error?.Code);
    }

    [Fact]
    public async Task The_longer_examples_work()
    {
        await using var site = await TestSite.StartAsync(
            "MIN_USER_REMOVE_TIME = 0",
            "solver COUNT=9 BORROW=48 MAINTENANCE_END=2031-01-01");
        var vendor = TestVendor.Acme.Public;
        var releaseDate = new DateOnly(2030, 1, 1);
        var cancellationToken = CancellationToken.None;

        var options = new LicenseClientOptions(vendor)
        {
            LicensePath = Path.Combine(AppContext.BaseDirectory, "licenses"),
            AllowBorrow = true,
            Trials = [new Trial("solver") { Days = 30 }],
            Veto = license => license.MaintenanceEnd < releaseDate ? "maintenance ended before this release." : null,
        };

        // The SDK swallows what a callback throws, so the callbacks only record what they are told.
        var shown = new ConcurrentQueue<string>();
        var client = site.Client(site.Options() with { Veto = options.Veto });
        client.SeatChanged += (_, change) =>
        {
            Show(change.Message);
            if (!change.IsHeld) SaveWorkAndPause();
        };

        var colleague = await site.Client("bo").CheckoutAsync("solver", new() { Count = 9 });
        var application = RunApplicationAsync();
        await Wait.Until(() => !shown.IsEmpty);
        await colleague.DisposeAsync();
        await application;

        Assert.Equal("Waiting, at position 1", shown.First());
        Assert.Equal("Saved", shown.Last());

        async Task RunApplicationAsync()
        {
            var result = await client.TryCheckoutAsync("solver", new()
            {
                Count = 4,
                Queue = true,
                OnQueued = position => Show($"Waiting, at position {position}"),
            }, cancellationToken);
            if (!result.Succeeded)
            {
                Show(result.Error.Message);
                return;
            }

            await using var seat = result.Seat;
            await seat.CheckinAsync(3);
            seat.SetIdle(true);

            var until = await client.BorrowAsync("solver", hours: 48);
            await client.ReturnAsync("solver");

            Assert.Equal(1, (await site.FeatureAsync()).Used);
            Assert.Equal(site.Time.GetUtcNow().AddDays(2), until, Wait.Deadline);
            await site.AdministerAsync(AdminAction.RemoveUser, "ada", "ws1");
            await Wait.Until(() => shown.Contains("Saved"));
        }

        void Show(string message) => shown.Enqueue(message);

        void SaveWorkAndPause() => shown.Enqueue("Saved");
    }
}
