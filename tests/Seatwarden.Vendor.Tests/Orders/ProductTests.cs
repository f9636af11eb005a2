using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Tests;

/// <summary>The wall clock starts on 2030-03-15.</summary>
public sealed class ProductTests : IAsyncLifetime
{
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Fact]
    public async Task An_order_is_made_by_one_field_and_keeps_its_terms_when_the_product_changes()
    {
        var key = _shop.AddAccount("shop", AccountRole.Operator);
        await _shop.ApiAsync(key, "products", new { name = "Pro", template = "FEATURE solver { }", activations = 3, days = 30 });

        var usual = await _shop.ApiAsync(key, "orders", new { product = "pro" });
        var special = await _shop.ApiAsync(key, "orders", new { product = "Pro", activations = 1, expires = "2031-01-01" });
        await _shop.ApiAsync(key, "products", new { name = "pro", template = "FEATURE other { }" });

        Assert.Equal("Pro 3 30", $"{usual["product"]} {usual["activations"]} {usual["days"]}");
        Assert.Equal("1 2031-01-01 ", $"{special["activations"]} {special["expires"]} {special["days"]}");
        Assert.StartsWith("FEATURE solver", await _shop.ActivateAsync((string)usual["id"]));
    }

    [Theory]
    [InlineData("solver END=2029-01-01", "could never be checked out")]
    [InlineData("solver|suite TOKEN_DEPENDENCY=\"FEATURE=solver VERSION=1.0 COUNT=1\"", "suite")]
    [InlineData("solver COUNT=1 HAL_SERVERS=3|viewer COUNT=1", "every feature needs HAL_SERVERS")]
    [InlineData("solver CLIENT_HOSTID=\"LONG=1\"", "activation fills in")]
    [InlineData("solver VENDOR=OTHER", "but the key is ACME")]
    public async Task A_product_that_could_never_check_out_is_refused(string features, string words)
    {
        var product = new { name = "pro", template = TestVendor.TemplateOf(features.Split('|')) };

        var (status, body) = await TestShop.HttpAsync(
            $"{_shop.ApiUrl}/products",
            _shop.AddAccount("a", AccountRole.Admin),
            product);

        Assert.Equal(400, status);
        Assert.Contains(words, body);
        Assert.Empty(new Products(_shop.Orders, "sam").All());
    }
}
