using System.Text.Json.Nodes;
using Seatwarden.Admin.Activating;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Billing;
using Seatwarden.Vendor.Invoicing;

namespace Seatwarden.Vendor.Tests;

public sealed class InvoiceTests : IAsyncLifetime
{
    private readonly TestSite _site = new("USAGE_DATABASE = usage.db", "unused COUNT=1");
    private TestShop _shop;
    private string _key;
    private string _order;

    public async ValueTask InitializeAsync()
    {
        _shop = await new TestShop(_site.Clocks).OpenAsync();
        _key = _shop.AddAccount("books", AccountRole.Operator);
        var template = TestVendor.TemplateOf("solver COUNT=5 BORROW=1000", "viewer COUNT=5 BORROW=1000");
        await _shop.ApiAsync(
            _key,
            "products",
            new { name = "metered", template, prices = new { Solver = 0.25 }, currency = "EUR" });
        _order = _shop.Sales.Add(new() { Product = "metered", Customer = "=HYPERLINK(\"x\")" }).Id;
        _site.Files.Write("acme.lic", await _shop.ActivateAsync(_order));
    }

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        await _shop.DisposeAsync();
    }

    [Fact]
    public async Task Files_are_known_by_their_site_and_give_each_month_as_the_bill_does()
    {
        var files = await ServerFiles.FetchAsync(_shop.Request(_order), _site.Files.Read("acme.lic"));
        _site.Files.Write("acme.credential", files.Credential.ToText());
        var early = await UseAsync(hours: 100);
        await _shop.ApiAsync(_key, "usage?name=early.db", early);
        var before = await InvoiceAsync("2030-03");
        var all = await UseAsync(hours: 400);

        var receipt = await _shop.ApiAsync(_key, "usage?name=../../all.db", all);
        var again = await _shop.ApiAsync(_key, "usage?name=copy.db", all);

        Assert.Equal(
            (_shop.View(_order).Reference, true, false),
            ((string)receipt["reference"], (bool)receipt["isNew"], (bool)again["isNew"]));
        Assert.Equal(50, (double)before["total"], tolerance: 0.1);
        var bill = new Biller(BillBy.Feature, null, null).Run([_site.Files["usage.db"]], TestVendor.Acme.Public);
        Assert.Equal(["2030-03", "2030-04"], bill.Lines.Select(line => line.Month).Distinct());
        foreach (var line in bill.Lines.Where(line => line.Feature == "solver"))
        {
            var invoice = await InvoiceAsync(line.Month);
            Assert.Equal(line.SeatHours / 4, (double)invoice["total"], tolerance: 0.006);
            Assert.Contains("viewer has no price", invoice["notes"].ToJsonString());
        }

        var (_, csv) = await TestShop.HttpAsync($"{_shop.ApiUrl}/invoices?month=2030-04&format=csv", _key);
        Assert.Contains("2030-04,\"'=HYPERLINK(\"\"x\"\")\",", csv);
    }

    [Fact]
    public async Task A_kits_site_is_named_once_and_a_file_that_was_edited_or_is_none_is_refused()
    {
        var file = await UseAsync(hours: 1);
        var (own, other) = (_shop.View(_order).Reference, _shop.View(_shop.Sell(new(), "solver")).Reference);
        await Proc.RunAsync(_site.Files.Root, "sqlite3", "usage.db", "DELETE FROM usage WHERE id = 2").OkAsync();

        Assert.Contains("belongs to no order yet", await RefusalAsync("usage", file));
        await _shop.ApiAsync(_key, $"usage?order={own}", file);
        await _shop.ApiAsync(_key, "usage", file);
        await _shop.ApiAsync(_key, $"usage?order={other}", file);
        Assert.Equal(
            [other, own],
            (await _shop.ApiAsync(_key, "invoices?month=2030-03"))["invoices"].AsArray().Select(one => $"{one["reference"]}"));
        Assert.StartsWith(
            "a.db: it does not verify",
            await RefusalAsync("usage?name=a.db", File.ReadAllBytes(_site.Files["usage.db"])));
        Assert.StartsWith(
            "Cannot open the usage database a.txt",
            await RefusalAsync("usage?name=a.txt", "Dear vendor"u8.ToArray()));
    }

    [Fact]
    public async Task A_server_with_two_orders_is_charged_for_both_and_a_lost_key_spoils_no_other_invoice()
    {
        var files = await ServerFiles.FetchAsync(_shop.Request(_order), _site.Files.Read("acme.lic"));
        _site.Files.Write("acme.credential", files.Credential.ToText());
        _shop.Sales.Change(_order, new() { Template = TestVendor.TemplateOf("solver COUNT=5 BORROW=1000") });
        var second = _shop.Sell(new() { Customer = "second" }, "viewer COUNT=5 BORROW=1000");
        _site.Files.Write("acme.lic", await _shop.ActivateAsync(_order) + await _shop.ActivateAsync(second));
        var file = await UseAsync(hours: 1);
        await _shop.ApiAsync(_key, "usage", file);

        var withOtherKey = Invoice.AllOf(_shop.Orders, new TestVendor("ACME").Public, new(2030, 3, 1));
        var invoices = Invoice.AllOf(_shop.Orders, TestVendor.Acme.Public, new(2030, 3, 1));

        Assert.Contains("Nothing is charged", withOtherKey.Single().Notes[0]);
        Assert.Equal("viewer", invoices.Single(invoice => invoice.Customer == "second").Lines.Single().Feature);
        Assert.Equal("solver", invoices.Single(invoice => invoice.Customer != "second").Lines.Single().Feature);
        Assert.Contains("another order", await RefusalAsync($"usage?order={_shop.Sell(new(), "solver COUNT=1")}", file));
    }

    /// <returns>The site's usage file, after two seats of solver and one of viewer were borrowed for so long.</returns>
    private async Task<byte[]> UseAsync(int hours)
    {
        await _site.StartAsync();
        var client = _site.Client();
        await client.BorrowAsync("solver", hours, new() { Count = 2 });
        await client.BorrowAsync("viewer", hours);
        _site.Clocks.Pass(hours: hours + 0.01);
        await _site.UntilUsed(0);
        await _site.UntilUsed(0, "viewer");
        await _site.StopAsync();
        return await File.ReadAllBytesAsync(_site.Files["usage.db"]);
    }

    private async Task<JsonNode> InvoiceAsync(string month) =>
        (await _shop.ApiAsync(_key, $"invoices?month={month}"))["invoices"].AsArray().Single();

    private async Task<string> RefusalAsync(string path, byte[] file) =>
        (string)JsonNode.Parse((await TestShop.HttpAsync($"{_shop.ApiUrl}/{path}", _key, file)).Body)["detail"];
}
