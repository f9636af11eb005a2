using Deque.AxeCore.Playwright;
using Microsoft.Playwright;

namespace Seatwarden.EndToEnd;

/// <summary>One Chromium for a class of tests. Each test opens its pages in a context of its own.</summary>
public sealed class Browser : IAsyncLifetime
{
    private IPlaywright _playwright;
    private IBrowser _browser;

    public async ValueTask InitializeAsync()
    {
        Assertions.SetDefaultExpectTimeout((float)Wait.Deadline.TotalMilliseconds);
        _playwright = await Playwright.CreateAsync();
        _browser = await Chromium.LaunchAsync(_playwright);
    }

    public async ValueTask DisposeAsync()
    {
        await _browser.DisposeAsync();
        _playwright.Dispose();
    }

    public async Task<IBrowserContext> OpenAsync(int width = 1280)
    {
        var context = await _browser.NewContextAsync(new()
        {
            Locale = "en-US",
            ViewportSize = new() { Width = width, Height = 800 },
        });
        context.SetDefaultTimeout((float)Wait.Deadline.TotalMilliseconds);
        return context;
    }
}

internal static class Pages
{
    public static async Task<IPage> VisitAsync(this IBrowserContext context, SiteFiles site, string path = "")
    {
        var page = await context.NewPageAsync();
        await page.GotoAsync(await site.DashboardAsync() + path);
        return page;
    }

    public static async Task LogInAsync(this IPage page, string secret = SiteFiles.Password)
    {
        await page.Locator("#password").FillAsync(secret);
        await page.Keyboard.PressAsync("Enter");
        await Assertions.Expect(page.Locator("#logout")).ToBeFocusedAsync();
    }

    /// <summary>Logs in at the provider of tests/openid.</summary>
    public static async Task SignOnAsync(this IPage page, string name)
    {
        await page.Locator("#openid").ClickAsync();
        await page.Locator("[name=login]").FillAsync(name);
        await page.Locator("[name=password]").FillAsync("any");
        await page.GetByRole(AriaRole.Button, new() { Name = "Sign-in" }).ClickAsync();
        await page.GetByRole(AriaRole.Button, new() { Name = "Continue" }).ClickAsync();
    }

    /// <summary>Uses a button or a link by keyboard. While a dialog is open, only its own count.</summary>
    public static async Task PressAsync(this IPage page, AriaRole role, string name)
    {
        var target = page.GetByRole(role, new() { Name = name, Exact = true });
        await target.And(page.Locator("dialog *, body:not(:has(dialog)) *")).PressAsync("Enter");
    }

    public static Task ExpectAsync(this IPage page, string selector, string text) =>
        Assertions.Expect(page.Locator($"{selector}:visible").First).ToContainTextAsync(text);

    /// <summary>Checks that the page fits its width and passes axe, and leaves a picture of it in .build/screens.</summary>
    public static async Task InspectAsync(this IPage page, string name)
    {
        var width = page.ViewportSize.Width;
        await page.ScreenshotAsync(new() { Path = Repository.PathOf($".build/screens/{name}-{width}.png"), FullPage = true });
        var faults = (await page.RunAxe()).Violations
            .SelectMany(fault => fault.Nodes, (fault, node) => $"{fault.Id}: {node.Html}");

        Assert.Equal("", string.Join('\n', faults));
        Assert.True(await page.EvaluateAsync<int>("document.documentElement.scrollWidth") <= width);
    }
}
