using System.Text;
using Microsoft.Playwright;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.EndToEnd;

public class PortalPageTests(Browser browser) : IClassFixture<Browser>
{
    [Theory]
    [InlineData(1280)]
    [InlineData(375)]
    public async Task A_customer_sees_who_has_the_hosted_seats_removes_a_holder_and_tries_more_seats(int width)
    {
        await using var shop = new TestShop(new TestClocks());
        shop.Options = shop.Options with { SiteTerms = SiteTerms.Usual with { MinRemoveSeconds = 0 } };
        await shop.OpenAsync();
        await using var firm = HostedFirm.Buy(shop, "solver COUNT=1");
        await (await firm.JoinAsync("<b>ada")).CheckoutAsync("solver");
        var waiting = (await firm.JoinAsync("bo")).CheckoutAsync("solver", new() { Queue = true });
        await firm.UntilClients("<b>ada holding, bo waiting");
        var page = await (await browser.OpenAsync(width)).NewPageAsync();
        await page.GotoAsync($"{shop.Url}portal");
        await page.GetByLabel("Order id").FillAsync(firm.Order);
        await page.Keyboard.PressAsync("Enter");

        await page.ExpectAsync("#view", "Waits");
        await page.InspectAsync("portal-seats");
        await page.PressAsync(AriaRole.Button, "Remove <b>ada on <b>ada-pc from solver");
        await page.PressAsync(AriaRole.Button, "Remove");
        await waiting.WaitAsync(Wait.Deadline);
        await page.PressAsync(AriaRole.Button, "Try another number");
        await page.GetByRole(AriaRole.Spinbutton).FillAsync("2");
        await page.Keyboard.PressAsync("Enter");

        await page.ExpectAsync("#view", "solver: ");
        await page.InspectAsync("portal-replay");
    }

    [Theory]
    [InlineData(1280)]
    [InlineData(375)]
    public async Task A_customer_frees_a_machine_and_activates_one_without_a_network(int width)
    {
        await using var shop = await new TestShop(new TestClocks()).OpenAsync();
        using var files = new Scratch();
        var order = shop.Sell(new() { Deactivations = 1, Days = 365 }, "solver COUNT=5");
        await shop.ActivateAsync(order);
        await File.WriteAllTextAsync(files["m.request"], OfflineFiles.Request.Write(new(order, "LONG=2")), Encoding.Unicode);
        var page = await (await browser.OpenAsync(width)).NewPageAsync();
        List<string> urls = [];
        page.Request += (_, request) => urls.Add(request.Url);
        await page.GotoAsync($"{shop.Url}portal");

        await page.GetByLabel("Order id").FillAsync("AAAAA");
        await page.Keyboard.PressAsync("Enter");
        await page.ExpectAsync("#notice", "no such order");
        await page.InspectAsync("portal-entry");
        await page.GetByLabel("Order id").FillAsync($" {order.ToLowerInvariant()} ");
        await page.Keyboard.PressAsync("Enter");
        await page.ExpectAsync("#view", "2031-03-15");
        await page.PressAsync(AriaRole.Button, $"Free {TestShop.UsualMachine}");
        await page.PressAsync(AriaRole.Button, "Free");
        await page.ExpectAsync("#view", "0 more time(s)");
        await page.PressAsync(AriaRole.Button, "Hand in a file");
        await page.Locator("[type=file]").SetInputFilesAsync(files["m.request"]);
        await page.PressAsync(AriaRole.Button, "Send");
        var download = await page.RunAndWaitForDownloadAsync(() => page.PressAsync(AriaRole.Link, "Download license.lic"));
        await page.InspectAsync("portal-order");

        Assert.Contains("LONG=2", await File.ReadAllTextAsync(await download.PathAsync()));
        Assert.All(urls, url => Assert.DoesNotContain(order[6..], url, StringComparison.OrdinalIgnoreCase));
    }
}
