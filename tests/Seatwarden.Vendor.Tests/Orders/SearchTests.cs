using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Tests;

/// <summary>The wall clock starts on 2030-03-15.</summary>
public sealed class SearchTests : IAsyncLifetime
{
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Theory]
    [InlineData("müller", true)]
    [InlineData("MULLER & s", true)]
    [InlineData("ö", true)]
    [InlineData("0a:1b:2c:3d:4e:5f", true)]
    [InlineData("2C3D", true)]
    [InlineData("# Hostids of ws1 (Linux_x64).\r\n#   LONG=77\r\nCLIENT_HOSTID = \"ETHERNET=0A1B2C3D4E5F\"\r\n", true)]
    [InlineData("%", false)]
    [InlineData("m_ller", false)]
    [InlineData("'; DROP TABLE orders; --", false)]
    public async Task An_order_is_found_by_part_of_its_customer_or_of_a_hostid(string text, bool isFound)
    {
        var order = _shop.Sell(new() { Customer = "Müller & Söhne" }, "solver");
        await _shop.ActivateAsync(order);
        await _shop.ActivateAsync(_shop.Sell(new() { Customer = "Bright Labs" }, "solver"), "LONG=1");

        Assert.Equal(isFound ? [order] : [], Find(text));
    }

    [Fact]
    public async Task An_order_is_found_by_its_id_and_by_its_license_however_that_was_sent()
    {
        var orders = Enumerable.Range(0, 3).Select(_ => _shop.Sell(new(), "solver")).ToList();
        var license = (await Task.WhenAll(orders.Select(order => _shop.ActivateAsync(order))))[1];
        string[] texts =
        [
            orders[1].ToLowerInvariant(),
            orders[1][3..15],
            _shop.View(orders[1]).Reference,
            license,
            license[..license.IndexOf('#')],
            "Hello,\r\n> " + license.Replace("\n", "\r\n> "),
            license.Replace('\n', ' '),
        ];

        Assert.All(texts, text => Assert.Equal([orders[1]], Find(text)));
    }

    [Fact]
    public void A_viewer_cannot_work_out_an_id_by_searching()
    {
        var order = _shop.Sell(new(), "solver");

        Assert.Single(Find(order[..5], seesIds: false));
        Assert.Single(Find(order, seesIds: false));
        Assert.Empty(Find(order[..7], seesIds: false));
    }

    [Fact]
    public void A_renamed_customer_is_found_by_the_new_name_alone()
    {
        var order = _shop.Sell(new() { Customer = "Old Name" }, "solver");

        _shop.Sales.Change(order, new() { Customer = "Fresh Title" });

        Assert.Empty(Find("old name"));
        Assert.Equal([order], Find("sh tit"));
    }

    [Fact]
    public async Task The_overview_has_what_ends_who_is_silent_and_each_refusal_once()
    {
        _shop.Sell(new() { Customer = "ends", Expires = new(2030, 4, 10) }, "solver");
        _shop.Sell(new() { Customer = "lasts", Expires = new(2031, 4, 10) }, "solver");
        await _shop.ActivateAsync(_shop.Sell(new() { Customer = "by days", Days = 20 }, "solver"));
        var silent = _shop.Sell(new() { Customer = "silent", CheckInDays = 10 }, "solver");
        await _shop.ActivateAsync(silent);
        var alive = await _shop.ActivateAsync(_shop.Sell(new() { Customer = "alive", CheckInDays = 10 }, "solver"));
        _clocks.Pass(days: 7);
        await TestShop.RefreshAsync(alive);
        await _shop.ActivateAsync(silent, "LONG=2").ErrorAsync();
        await _shop.ActivateAsync(silent, "LONG=2").ErrorAsync();

        var overview = Overview.Of(_shop.Orders, seesIds: true);

        Assert.Equal(["by days 2030-04-04", "ends 2030-04-10"], overview.EndingSoon.Select(Text));
        Assert.Equal(["silent 2030-03-25"], overview.NotCheckedIn.Select(Text));
        Assert.Contains("LONG=2': All 1 of its activations are used", overview.Refusals.Single().Data.Detail);

        static string Text(DueView due) => $"{due.Order.Customer} {due.Day:yyyy-MM-dd}";
    }

    private List<string> Find(string text, bool seesIds = true) =>
        new OrderSearch(_shop.Orders).Find(text, seesIds).ConvertAll(order => order.Id);
}
