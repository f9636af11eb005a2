using Microsoft.Playwright;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Events;
using Seatwarden.Vendor.Orders;
using static Microsoft.Playwright.Assertions;

namespace Seatwarden.EndToEnd;

public sealed class ConsolePageTests(Browser browser) : IClassFixture<Browser>, IAsyncLifetime
{
    private const string Customer = "<img src=x onerror=alert(1)> Müller & Söhne";
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Theory]
    [InlineData(1280)]
    [InlineData(375)]
    public async Task A_product_is_made_and_sold_and_its_order_is_looked_after_by_keyboard(int width)
    {
        var page = await LogInAsync(AccountRole.Operator, width);
        await page.PressAsync(AriaRole.Link, "Products");
        await page.PressAsync(AriaRole.Button, "New product");
        await page.Keyboard.TypeAsync("pro");
        await page.GetByLabel("Template").FillAsync("FEATURE solver { END = 2020-01-01 }");
        await page.PressAsync(AriaRole.Button, "Save");
        await page.ExpectAsync("dialog .banner", "could never be checked out");
        await page.InspectAsync("console-product");
        await page.GetByLabel("Template").FillAsync("FEATURE solver { }");
        await page.PressAsync(AriaRole.Button, "Save");
        await page.PressAsync(AriaRole.Button, "Sell pro");
        await page.Keyboard.TypeAsync($"{Customer}\n");
        await page.ExpectAsync("h2", Customer);

        var order = _shop.Orders.All().Single().Id;
        await _shop.ActivateAsync(order);
        await _shop.ActivateAsync(order, "LONG=2").ErrorAsync();
        await page.PressAsync(AriaRole.Button, "Renew");
        await page.GetByLabel("New last day").FillAsync("2030-04-01");
        await page.Keyboard.PressAsync("Enter");
        await page.ExpectAsync("#view", "All 1 of its activations are used");
        await page.InspectAsync("console-order");
        await page.PressAsync(AriaRole.Button, "Change");
        await page.GetByLabel("the customer may free").FillAsync("2");
        await page.PressAsync(AriaRole.Button, "Save");
        await page.ExpectAsync("#view", "0 of 2 used");
        await page.PressAsync(AriaRole.Button, $"Release {TestShop.UsualMachine}");
        await page.PressAsync(AriaRole.Button, "Release");
        await page.PressAsync(AriaRole.Link, "Overview");
        await page.ExpectAsync("#view", "2030-04-01");
        await page.InspectAsync("console-overview");

        Assert.DoesNotContain(order, page.Url);
        Assert.Equal(
            [
                "add", "renew until 2030-04-01", "change deactivation allowed True; deactivations 2",
                $"release {TestShop.UsualMachine}",
            ],
            _shop.View(order).History.Where(step => step.Actor == "ada")
                .Select(step => step.Action == "add" ? "add" : $"{step.Action} {step.Detail}"));
    }

    [Fact]
    public async Task A_viewer_finds_an_order_by_a_pasted_license_and_can_change_nothing()
    {
        var order = _shop.Sell(new() { Customer = Customer }, "solver");
        _shop.Sell(new() { Customer = "Müller AG" }, "solver");
        var license = await _shop.ActivateAsync(order);
        var page = await LogInAsync(AccountRole.Viewer, width: 375);

        await page.Locator("#search").FillAsync("muller");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("#view tbody tr")).ToHaveCountAsync(2);
        await page.InspectAsync("console-found");
        await page.Locator("#search").FillAsync(license);
        await page.Keyboard.PressAsync("Enter");
        await page.ExpectAsync("h2", Customer);

        await Expect(page.Locator("#view button")).ToHaveCountAsync(0);
        Assert.DoesNotContain(order, await page.ContentAsync());
    }

    [Theory]
    [InlineData(1280)]
    [InlineData(375)]
    public async Task An_admin_adds_a_webhook_and_sees_its_deliveries(int width)
    {
        using var receiver = new WebhookReceiver { FailuresToCome = int.MaxValue };
        var page = await LogInAsync(AccountRole.Admin, width);
        await page.PressAsync(AriaRole.Link, "Settings");
        await page.PressAsync(AriaRole.Button, "New webhook");
        await page.Keyboard.TypeAsync($"{receiver.Url}\n");
        await page.ExpectAsync("#secret", "whsec_");

        await _shop.ActivateAsync(_shop.Sell(new() { Customer = Customer }, "solver"));
        await Wait.Until(() => new Webhooks(_shop.Orders).All()[0].Latest is [{ Failure: not null }]);
        await page.ReloadAsync();

        await page.ExpectAsync("#view", "it answered 503");
        await Expect(page.Locator("#secret")).ToHaveCountAsync(0);
        await page.InspectAsync("console-settings");
    }

    [Theory]
    [InlineData(1280)]
    [InlineData(375)]
    public async Task A_usage_file_becomes_an_invoice(int width)
    {
        await using var site = new TestSite("USAGE_DATABASE = usage.db", "solver COUNT=4 BORROW=100");
        await (await site.StartAsync()).Client().BorrowAsync("solver", 100, new() { Count = 4 });
        site.Clocks.Pass(hours: 101);
        await site.UntilUsed(0);
        await site.StopAsync();
        new Products(_shop.Orders, "sam").Save(
            new("metered", "FEATURE solver { COUNT = 4 }") { Prices = new() { ["solver"] = 0.5m }, Currency = "EUR" });
        var order = _shop.Sales.Add(new() { Product = "metered", Customer = Customer });
        var page = await LogInAsync(AccountRole.Operator, width);

        await page.GotoAsync($"{_shop.ConsoleUrl}#/orders/{order.Reference}");
        await page.PressAsync(AriaRole.Button, "Add usage files");
        await page.Locator("[type=file]").SetInputFilesAsync([site.Files["usage.db"], site.Files["acme.lic"]]);
        await page.PressAsync(AriaRole.Button, "Add");

        await page.ExpectAsync("#notice", "acme.lic was not taken");
        await page.ExpectAsync(".figure", " EUR");
        await page.InspectAsync("console-invoices");
        var csv = await page.RunAndWaitForDownloadAsync(() => page.PressAsync(AriaRole.Link, "Download CSV"));
        Assert.Matches(@",metered,solver,40\d[.\d]*,0.5,20\d[.\d]*,EUR", await File.ReadAllTextAsync(await csv.PathAsync()));
    }

    [Fact]
    public async Task A_person_logs_in_by_OpenID_Connect_with_the_role_of_their_groups()
    {
        using var site = new RealSite("", "other COUNT=1");
        var (shop, issuer) = (new Shop(site), $"http://127.0.0.1:{Loopback.FreePort("127.0.0.1")}");
        await shop.OpenAsync(
            "--oidc-issuer", issuer, "--oidc-client-id", "seatwarden", "--oidc-viewers", "staff", "--oidc-admins",
            "License Admins",
            "--oidc-client-secret-file", site.Files.Write("oidc.secret", "s3cret &+%\r\n"));
        await site.Start("node", Repository.PathOf("tests/openid/provider.mjs"), issuer, $"{shop.Url}console/openid-callback")
            .Until("Ready");

        foreach (var (name, outcome) in new[] { ("ada", "(OpenID), admin"), ("bo", "(OpenID), viewer"), ("eve", "in no group") })
        {
            var page = await (await browser.OpenAsync()).NewPageAsync();
            await page.GotoAsync($"{shop.Url}console");
            await page.SignOnAsync(name);
            await page.ExpectAsync("body", outcome);
        }
    }

    private async Task<IPage> LogInAsync(AccountRole role, int width)
    {
        var token = _shop.AddAccount("ada", role);
        var page = await (await browser.OpenAsync(width)).NewPageAsync();
        await page.GotoAsync(_shop.ConsoleUrl);
        await page.LogInAsync(token);
        await page.ExpectAsync("h2", "Ending within");
        return page;
    }
}
