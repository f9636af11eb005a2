using System.Text.RegularExpressions;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Seatwarden.EndToEnd;

/// <summary>Today is 2030-03-15.</summary>
public sealed class ReportPageTests(Browser browser) : IClassFixture<Browser>, IAsyncLifetime
{
    private readonly TestSite _site = new("WEB_LISTEN = 0", "cad COUNT=1", "sim COUNT=8");
    private IBrowserContext _context;

    public async ValueTask InitializeAsync()
    {
        await _site.StartAsync();
        await _site.Client("ada").CheckoutAsync("sim", new() { Count = 4 });
        await _site.Client("bo").CheckoutAsync("sim", new() { Count = 4 });
        _context = await browser.OpenAsync(700);
    }

    public async ValueTask DisposeAsync()
    {
        await _context.DisposeAsync();
        await _site.DisposeAsync();
    }

    [Fact]
    public async Task The_url_has_the_choices_and_the_download_has_what_is_shown()
    {
        var page = await _context.VisitAsync(_site, "report?feature=sim&seats=5");
        await page.ExpectAsync("#replay", "With 5 seat(s), 1 of 2");
        Assert.True((await page.Locator("#week td").First.BoundingBoxAsync()).Width > 10);

        await page.Locator("#seats").FillAsync("3");
        await page.ExpectAsync("#replay", "neither could run");
        await page.ReloadAsync();
        await page.ExpectAsync("#replay", "With 3 seat(s)");

        var download = await page.RunAndWaitForDownloadAsync(() => page.Locator("#download").ClickAsync());
        Assert.Contains("ACME,sim,replay,3,never_served,2", File.ReadAllText(await download.PathAsync()));
    }

    [Fact]
    public async Task Those_who_still_wait_are_counted()
    {
        await _site.Client("holder").CheckoutAsync("cad");
        Array.ForEach(["a", "b", "c"], user => _ = _site.Client(user).CheckoutAsync("cad", new() { Queue = true }));
        await Wait.Until(async () => (await _site.FeatureAsync("cad")).Queued == 3);

        var page = await _context.VisitAsync(_site, "report?feature=cad");

        await page.ExpectAsync("#figures", "Waited3 of 43 still waiting");
    }

    [Theory]
    [InlineData("11052026", "2026-11-05")]
    [InlineData("01022030", "2030-01-02")]
    public async Task A_date_is_what_was_typed_however_slowly(string keys, string date)
    {
        var page = await _context.VisitAsync(_site, "report?feature=sim");
        await page.ExpectAsync("#figures", "8 of 8");

        await page.Locator("#from").PressSequentiallyAsync(keys, new() { Delay = 300 });

        await Expect(page).ToHaveURLAsync(new Regex($"from={date}"));
        await Expect(page.Locator("#from")).ToHaveValueAsync(date);
    }

    [Fact]
    public async Task A_choice_without_an_answer_has_a_message_and_no_figures()
    {
        var page = await _context.VisitAsync(_site, "report?feature=sim&from=2020-01-01&to=2020-01-31");
        await ExpectOnlyAsync("Nothing was recorded");

        await page.Locator("#to").FillAsync("2030-03-15");
        await page.ExpectAsync("#figures", "8 of 8");
        foreach (var seats in new[] { "0", "2.5" })
        {
            await page.Locator("#seats").FillAsync(seats);
            await ExpectOnlyAsync("Seats to try:");
        }

        await page.Locator("#seats").FillAsync("4");
        await page.ExpectAsync("#replay", "With 4");
        await _site.StopAsync();
        await page.Locator("#seats").FillAsync("5");
        await ExpectOnlyAsync("does not answer");

        async Task ExpectOnlyAsync(string message)
        {
            await page.ExpectAsync("#notes", message);
            await Expect(page.Locator("#main:visible, #download:visible")).ToHaveCountAsync(0);
        }
    }
}
