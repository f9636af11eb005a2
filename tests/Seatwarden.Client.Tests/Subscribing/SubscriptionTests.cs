using System.Collections.Concurrent;
using System.Net.Sockets;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client.Tests;

/// <summary>The subscription is sold on 2030-03-15, and each refresh of it lasts ten days.</summary>
public sealed class SubscriptionTests : IAsyncLifetime
{
    private readonly TestSite _site = new("", "unused COUNT=1");
    private readonly ConcurrentQueue<string> _log = [];
    private TestShop _shop;
    private string _order;

    private string LicenseFile => _site.Files["own.txt"];

    private LicenseClientOptions Options => _site.Options() with { LicensePath = LicenseFile, Log = _log.Enqueue };

    public async ValueTask InitializeAsync()
    {
        _shop = await new TestShop(_site.Clocks).OpenAsync();
        _order = _shop.Sell(new() { CheckInDays = 10 }, "solver");
        _site.Files.Write("own.txt", await _shop.ActivateAsync(_order));
    }

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        await _shop.DisposeAsync();
    }

    [Fact]
    public async Task A_running_application_renews_in_the_background_and_hears_of_no_end()
    {
        var seat = await _site.Client(Options).CheckoutAsync("solver");

        _site.Clocks.Pass(days: 4);
        await UntilLogged("Renewed");
        _site.Clocks.Pass(days: 7);
        await Wait.Until(() => seat.Feature.End?.Iso() == "2030-04-05", () => string.Join('\n', _log));

        Assert.Equal("2030-04-05", LicenseDocument.Load(LicenseFile).Features.Single().End?.Iso());
        Assert.Empty(_site.Events);
    }

    [Fact]
    public async Task A_start_does_not_wait_for_a_service_that_never_answers()
    {
        await _shop.CloseAsync();
        using var silent = new TcpListener(_shop.Options.Listen);
        silent.Start();
        _site.Clocks.Pass(days: 9);

        var seat = await _site.Client(Options).CheckoutAsync("solver");
        using var call = await silent.AcceptSocketAsync().WaitAsync(Wait.Deadline);

        Assert.True(seat.IsHeld);
        Assert.DoesNotContain(_log, line => line.Contains("Could not renew"));
    }

    [Fact]
    public async Task After_a_long_time_unused_the_first_checkout_renews()
    {
        _site.Clocks.Pass(days: 40);

        var seat = await _site.Client(Options).CheckoutAsync("solver");

        Assert.Equal("2030-05-04", seat.Feature.End?.Iso());
    }

    [Fact]
    public async Task A_disabled_order_works_to_its_end_and_then_says_why_it_does_not()
    {
        _shop.Sales.SetDisabled(_order, disabled: true);
        _site.Clocks.Pass(days: 10);
        Assert.Equal(ReturnCode.Success, await _site.Client(Options).CodeAsync());

        _site.Clocks.Pass(days: 1);
        var error = await _site.Client(Options).CheckoutAsync("solver").ErrorAsync();

        Assert.Equal(ReturnCode.TooLateDate, error.Code);
        Assert.Matches("subscription to solver ended on 2030-03-25.*disabled by the vendor", error.Message);
    }

    [Fact]
    public async Task An_embedded_license_is_renewed_into_the_store_and_found_there_offline()
    {
        var options = Options with { LicensePath = null, EmbeddedLicense = _site.Files.Read("own.txt") };
        _site.Clocks.Pass(days: 8);
        await _site.Client(options).CheckoutAsync("solver");
        await UntilLogged("Renewed");
        await _shop.CloseAsync();

        _site.Clocks.Pass(days: 8);
        var seat = await _site.Client(options).CheckoutAsync("solver");

        Assert.Equal("2030-04-02", seat.Feature.End?.Iso());
    }

    [Fact]
    public async Task An_order_that_is_renewed_in_its_last_hours_never_lapses()
    {
        _shop.Sales.Renew(_order, new(2030, 3, 25));
        _site.Clocks.Pass(days: 10, hours: 6);
        var seat = await _site.Client(Options).CheckoutAsync("solver");
        await Wait.Until(() => Directory.GetFiles(_site.Files.Root, "*.renewed", SearchOption.AllDirectories).Length > 0);

        _shop.Sales.Renew(_order, new(2031, 3, 25));
        _site.Clocks.Pass(hours: 3);

        await Wait.Until(() => seat.Feature.End?.Iso() == "2030-04-04");
    }

    [Theory]
    [InlineData("2000000000 2030-03-25")]
    [InlineData("10 0001-01-01")]
    [InlineData("10 9999-12-31")]
    public async Task A_damaged_origin_costs_no_license(string damage)
    {
        _site.Files.Write("own.txt", _site.Files.Read("own.txt").Replace("10 2030-03-25", damage));

        Assert.Equal(ReturnCode.Success, await _site.Client(Options).CodeAsync());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(30)]
    [InlineData(365)]
    public void Refreshes_are_spread_and_leave_more_than_half_of_the_days(int days)
    {
        var issued = new DateTimeOffset(2030, 3, 15, 0, 0, 0, TimeSpan.Zero);
        var lasts = days + 1.0;

        var agesWhenDue = Enumerable.Range(0, 50).Select(AgeWhenDue).ToList();

        Assert.All(agesWhenDue, age => Assert.True(lasts - age > days / 2.0, $"{age}"));
        Assert.True(agesWhenDue.Distinct().Count() > 10);

        double AgeWhenDue(int customer)
        {
            var origin = new LicenseOrigin($"{customer}", 1, [])
            {
                Url = "http://shop",
                CheckIn = (days, issued.Day().AddDays(days)),
            };
            var ages = Enumerable.Range(0, 2000).Select(step => step * lasts / 2000);
            return ages.First(age => SubscriptionRefresher.IsDue(origin, issued.AddDays(age)));
        }
    }

    private Task UntilLogged(string text) =>
        Wait.Until(() => _log.Any(line => line.Contains(text)), () => string.Join('\n', _log));
}
