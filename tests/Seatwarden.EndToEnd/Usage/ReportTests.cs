using System.Text.Json;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Seatwarden.EndToEnd;

public class ReportTests
{
    [Fact]
    public async Task The_page_shows_a_month_replays_it_and_has_names_only_after_a_login()
    {
        using var site = new RealSite("WEB_LISTEN = 0", "solver COUNT=12");
        new MadeUpDemand(seats: 12, users: 30, checkoutsADay: 90).Write(site.Files["state"], DateTimeOffset.UtcNow, days: 30);
        await site.StartAsync();
        var report = JsonDocument.Parse((await site.UtilAsync("-report", "-seats", "9", "-json")).Ok).RootElement;
        var replay = report.GetProperty("features")[0].GetProperty("replay");
        var wouldWait = replay.GetProperty("waits").GetProperty("count").GetInt32();
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await Chromium.LaunchAsync(playwright);
        var page = await browser.NewPageAsync(new() { Locale = "en-US" });
        List<string> errors = [];
        page.PageError += (_, error) => errors.Add(error);
        SetDefaultExpectTimeout((float)Wait.Deadline.TotalMilliseconds);

        await page.GotoAsync(await site.DashboardAsync() + "report");
        await Expect(page.Locator("#week td")).ToHaveCountAsync(168);
        await Expect(page.Locator("#users tr")).ToHaveCountAsync(0);
        await page.Locator("#seats").FillAsync("9");
        await Expect(page.Locator("#replay")).ToContainTextAsync($"{wouldWait} of");
        await Expect(page.Locator("#assumptions")).ToContainTextAsync("refused and left");

        await page.LogInAsync();
        await Expect(page.Locator("#users td").First).ToHaveTextAsync("user1");
        await page.ScreenshotAsync(new() { Path = Repository.PathOf(".build/report.png"), FullPage = true });
        await page.SetViewportSizeAsync(360, 740);
        Assert.True(await page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= 360"));
        Assert.Empty(errors);
    }

    [Fact]
    public async Task Every_member_has_the_history_after_a_failover_and_one_that_lost_it_gets_it_back()
    {
        using var group = await new LoopbackGroup(feature: "solver COUNT=1").StartAsync();
        var seat = await group[1].Client().CheckoutAsync("solver");
        await group[1].Client(group[1].Options("bo")).CodeAsync();
        await seat.DisposeAsync();

        group[1].Server.Kill();
        group[1].Files.Remove("state");
        await UntilReported(group[2]);
        await group[1].StartAsync();
        await group.UntilRoles("serving standby witness");
        await UntilReported(group[1]);

        Task UntilReported(RealSite member) => Wait.Until(
            async () => await member.ReportAsync() is { Notes: [], Features: [{ Requests: { Checkouts: 1, Refusals: 1 } }] },
            () => group.Logs);
    }
}
