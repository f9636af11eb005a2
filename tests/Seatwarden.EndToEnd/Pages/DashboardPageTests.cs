using System.Text;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using Seatwarden.Protocol.Messages;
using static Microsoft.Playwright.Assertions;

namespace Seatwarden.EndToEnd;

/// <summary>Today is 2030-03-15.</summary>
public class DashboardPageTests(Browser browser) : IClassFixture<Browser>
{
    private const string Config = "WEB_LISTEN = 0\nMIN_USER_REMOVE_TIME = 0";

    [Theory]
    [InlineData(1280)]
    [InlineData(360)]
    public async Task Among_25_features_the_full_come_first_a_card_leads_to_its_holders_and_a_refusal_is_in_view(int width)
    {
        string[] features = [.. Enumerable.Range(1, 22).Select(number => $"f{number} COUNT=4")];
        await using var site = new TestSite(
            "WEB_LISTEN = 0\nRESERVE_USER_kept_4 = boss",
            [
                .. features, "kept COUNT=4", "gone COUNT=4 END=2030-03-01",
                "cad COUNT=1 VERSION=1.0 KEYTYPE=ADDITIVE", "cad COUNT=1 VERSION=2.0 KEYTYPE=ADDITIVE",
            ]);
        site.LicenseOfBolt("cad COUNT=2");
        await site.StartAsync();
        await site.Client("ada").CheckoutAsync("cad", new() { Version = "2.0" });
        await site.Client(site.OptionsOfBolt("cy")).CheckoutAsync("cad");
        _ = site.Client("bo", "ws-bo").CheckoutAsync("cad", new() { Version = "2.0", Queue = true });
        await using var context = await browser.OpenAsync(width);
        var page = await context.VisitAsync(site);
        var cards = page.Locator("#features li");

        await Expect(cards.Nth(0)).ToHaveTextAsync("cad 2.0 · ACME1 of 1 Full1 waiting");
        await Expect(cards.Nth(1)).ToContainTextAsync("kept 1.0 · ACME0 of 4 Full");
        await Expect(cards.Nth(2)).ToContainTextAsync("gone 1.0 · ACMEEnded on 2030-03-01");
        await Expect(page.Locator("#clients td[data-label=Feature]"))
            .ToHaveTextAsync(["cad 2.0 · ACME", "cad 2.0 · ACME", "cad 1.0 · BOLT"]);
        await Expect(page.Locator("#search")).ToBeInViewportAsync();
        await page.LogInAsync();
        await Expect(page.Locator("#clients button")).ToHaveCountAsync(3);
        await page.InspectAsync("dashboard");
        Assert.True(await page.EvaluateAsync<int>("document.documentElement.scrollHeight") < 2500);

        await cards.Nth(0).Locator("button").PressAsync("Enter");
        await Expect(page.Locator("#clients td[data-label=User]")).ToHaveTextAsync(["ada", "bo"]);
        await Expect(page.Locator("#clients")).ToBeInViewportAsync();
        await page.Locator("#clients button").First.PressAsync("Enter");
        await page.Locator("#confirm-yes").PressAsync("Enter");
        await page.ExpectAsync("#notice", "MIN_USER_REMOVE_TIME");
        await Expect(page.Locator("#notice")).ToBeInViewportAsync();

        await site.StopAsync();
        await page.ExpectAsync("#trouble", "does not answer");
        await Expect(page.Locator("#trouble")).ToBeInViewportAsync();
    }

    [Fact]
    public async Task By_keyboard_an_operator_pages_finds_and_removes_one_checkout_and_keeps_the_focus()
    {
        await using var site = await TestSite.StartAsync(Config, "solver COUNT=30");
        var others = Enumerable.Range(0, 26).Select(number => site.Client($"user{number}").Checkout("solver")).ToList();
        var (first, second) = (site.Client("bo", "ws-bo").Checkout("solver"), site.Client("bo", "ws-bo").Checkout("solver"));
        await using var context = await browser.OpenAsync();
        var page = await context.VisitAsync(site);
        await page.LogInAsync(await site.AddAccountAsync("helpdesk", AccountRole.Operator));

        await page.Locator("#next").PressAsync("Enter");
        await Expect(page.Locator("#clients tr")).ToHaveCountAsync(3);
        await Expect(page.Locator("#next")).ToBeFocusedAsync();
        await Expect(page.Locator("#reload")).ToBeHiddenAsync();

        await page.Locator("#search").PressSequentiallyAsync("bo@ws-bo");
        await Expect(page.Locator("#clients tr")).ToHaveCountAsync(2);
        foreach (var key in new[] { "Tab", "Tab", "Enter", "Tab", "Enter" })
        {
            await page.Keyboard.PressAsync(key);
        }

        await Expect(page.Locator("#clients tr")).ToHaveCountAsync(1);
        await Expect(page.Locator("#clients button")).ToBeFocusedAsync();
        await Wait.Until(() => !first.IsHeld);
        Assert.True(second.IsHeld && others.TrueForAll(seat => seat.IsHeld));
    }

    [Fact]
    public async Task A_license_is_added_from_a_file_and_a_restart_leaves_no_old_message()
    {
        await using var site = new TestSite("", "solver COUNT=1");
        site.Configure($"WEB_LISTEN = {site.Host}:{Loopback.FreePort(site.Host)}");
        await site.StartAsync();
        File.WriteAllText(site.Files["new.txt"], TestVendor.Acme.Issue("mesher COUNT=2"), Encoding.Unicode);
        await using var context = await browser.OpenAsync();
        var page = await context.VisitAsync(site);
        await page.LogInAsync();

        await page.Locator("#add-license").ClickAsync();
        await page.Locator("#license-yes").ClickAsync();
        await page.ExpectAsync("#license-error", "Nothing was added");
        await page.InspectAsync("add-license");
        await page.Locator("#license-file").SetInputFilesAsync(site.Files["new.txt"]);
        await Expect(page.Locator("#license-text")).ToHaveValueAsync(new Regex("^FEATURE"));
        await page.Locator("#license-yes").ClickAsync();
        await page.ExpectAsync("#features", "mesher");

        var good = site.Files.Read("lmx-serv.cfg");
        site.Files.Write("lmx-serv.cfg", good + "\nDENNY_USER_ALL = eve");
        await page.Locator("#reload").ClickAsync();
        await page.ExpectAsync("#notice", "stay in force");
        site.Files.Write("lmx-serv.cfg", good);
        await site.StopAsync();
        await site.StartAsync();

        await Expect(page.Locator("#password")).ToBeVisibleAsync();
        await Expect(page.Locator("#messages .banner:visible")).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task Logging_out_leaves_no_name_in_any_tab()
    {
        await using var site = await TestSite.StartAsync($"{Config}\nWEB_VIEW = LOGIN\nPRICE_ALL = 2", "solver COUNT=2");
        await site.Client("zelda", variables: "LMX_PROJECT=wing").CheckoutAsync("solver");
        await site.AdministerAsync(AdminAction.RemoveUser, "zelda", "elsewhere").ErrorAsync();
        await using var context = await browser.OpenAsync();
        var first = await context.VisitAsync(site);
        await first.LogInAsync();
        List<IPage> tabs = [first];
        foreach (var path in new[] { "report", "charges?by=user", "audit" })
        {
            tabs.Add(await context.VisitAsync(site, path));
            await tabs[^1].ExpectAsync("#main", "zelda");
            await tabs[^1].InspectAsync(path.Split('?')[0]);
            await tabs[^1].SetViewportSizeAsync(360, 800);
            await tabs[^1].InspectAsync(path.Split('?')[0]);
        }

        await first.ExpectAsync("#clients", "zelda");
        await first.Locator("#logout").ClickAsync();

        foreach (var tab in tabs)
        {
            await tab.ExpectAsync("body", "Log in to see");
            Assert.DoesNotContain("zelda", await tab.ContentAsync());
        }
    }

    [Fact]
    public async Task A_member_that_does_not_serve_says_who_does_and_a_frozen_one_does_not_look_live()
    {
        using var group = await new LoopbackGroup("WEB_LISTEN = 0").StartAsync();
        await using var context = await browser.OpenAsync();
        var page = await context.VisitAsync(group[2]);

        await page.ExpectAsync("#standing", $"Server 1, {group[1].Path}, serves");
        await Expect(page.Locator("#holders:visible, #expiries:visible")).ToHaveCountAsync(0);
        await page.InspectAsync("standby");

        group[1].Server.Kill();
        group[3].Server.Kill();
        await page.ExpectAsync("#standing", "Nobody serves");

        group[2].Server.Signal("STOP");
        await page.ExpectAsync("#trouble", "does not answer");
    }
}
