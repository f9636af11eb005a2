using System.Xml.Linq;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Seatwarden.EndToEnd;

[Collection<Alone>]
public class DashboardTests
{
    private static readonly string[] OddNames = ["<script>document.title='owned'</script>", "=1+1", "line\nbreak"];

    [Fact]
    public async Task An_administrator_finds_and_removes_a_user_by_keyboard_and_odd_names_stay_text()
    {
        using var site = await RealSite.StartAsync(
            "WEB_LISTEN = 0\nMIN_USER_REMOVE_TIME = 0\nUSAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED", "solver COUNT=30");
        var users = OddNames.Concat(Enumerable.Range(0, 27).Select(number => $"user{number}"));
        var seats = users.Select(user => site.Client(site.Options(user)).Checkout("solver")).ToList();
        await site.Client(site.Options("<img src=x onerror=alert(1)>")).CodeAsync();
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await Chromium.LaunchAsync(playwright);
        var page = await browser.NewPageAsync();
        var url = await site.DashboardAsync();
        List<string> surprises = [];
        page.PageError += (_, error) => surprises.Add(error);
        page.Dialog += (_, dialog) => surprises.Add(dialog.Message);
        page.Request += (_, request) =>
        {
            if (!request.Url.StartsWith(url, StringComparison.Ordinal))
            {
                surprises.Add(request.Url);
            }
        };
        SetDefaultExpectTimeout((float)Wait.Deadline.TotalMilliseconds);
        await page.GotoAsync(url);

        await Expect(page.Locator("#clients tr")).ToHaveCountAsync(25);
        Assert.Equal(OddNames, (await page.Locator("#clients td[data-label=User]").AllTextContentsAsync()).Take(3));
        await Expect(page.Locator("#refusals")).ToContainTextAsync("<img src=x onerror=alert(1)>");
        await Expect(page.Locator("#features")).ToContainTextAsync("30 of 30");
        await Expect(page.Locator("#chart-summary")).ToContainTextAsync("Highest use: 30");
        await Expect(page.Locator("#clients button, main script, main img")).ToHaveCountAsync(0);
        await page.Locator("#next").PressAsync("Enter");
        await Expect(page.Locator("#clients tr")).ToHaveCountAsync(5);

        await page.Locator("#password").PressSequentiallyAsync(SiteFiles.Password + "\n");
        await Expect(page.Locator("#logout")).ToBeFocusedAsync();
        await page.Locator("#reload").PressAsync("Enter");
        await Expect(page.Locator("#notice")).ToContainTextAsync("Reloaded");
        await page.Locator("#search").PressSequentiallyAsync("BREAK");
        await Expect(page.Locator("#clients tr")).ToHaveCountAsync(1);
        await page.Locator("#clients button").PressAsync("Enter");
        await page.Locator("#confirm-yes").PressAsync("Enter");

        await Wait.Until(() => !seats[2].IsHeld);
        await page.SetViewportSizeAsync(360, 740);
        await page.Locator("#search").FillAsync("");
        await Expect(page.Locator("#features")).ToContainTextAsync("29 of 30");
        await Expect(page.Locator("#clients tr")).ToHaveCountAsync(25);
        Assert.True(await page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= 360"));
        Assert.Equal("Seatwarden", await page.TitleAsync());
        Assert.Equal("", string.Join('\n', surprises));

        // The odd names also stay text in the XML status, the log and a bill.
        site.Client(site.Options(OddNames[2])).Checkout("solver");
        var xml = XDocument.Parse(await site.UtilAsync("-licstatxml").OkAsync());
        var listed = xml.Descendants("USER").Select(user => user.Attribute("NAME").Value);
        Assert.Subset(listed.ToHashSet(), OddNames.ToHashSet());

        await site.StopAsync("TERM");
        Assert.All(site.Log.TrimEnd().Split('\n'), line => Assert.StartsWith("[20", line));

        var bill = await site.RunAsync(
            Proc.Tool("lmxvendor"), "bill", "usage.db", "--vendor-key", "acme.pub", "--by", "user", "--csv");
        Assert.All([",'=1+1,", @",line\nbreak,", $",{OddNames[0]},"], cell => Assert.Contains(cell, bill.Ok));
    }

    [Fact]
    public async Task The_metrics_pass_promtool_and_name_no_user()
    {
        using var site = await RealSite.StartAsync(
            "WEB_LISTEN = 0\nRESERVE_USER_solver_1 = boss\nDENY_USER_ALL = eve", "solver COUNT=4 BORROW=5 END=2099-01-01");
        await site.Client(site.Options("zelda")).CheckoutAsync("solver", new() { Count = 2 });
        await site.Client().BorrowAsync("solver", 1);
        await site.Client(site.Options("eve")).CodeAsync();
        _ = site.Client(site.Options("bo")).CheckoutAsync("solver", new() { Queue = true });
        await site.UntilQueued(1);
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });

        var metrics = await http.GetStringAsync(await site.DashboardAsync() + "metrics");
        var file = site.Files.Write("metrics", metrics);
        var promtool = await site.RunAsync("sh", "-c", $"promtool check metrics < {file}");

        Assert.Equal(new Ran(0, "", ""), promtool);
        string[] expected =
        [
            "seats_capacity.* 4",
            "seats_used.* 3",
            "seats_borrowed.* 1",
            "seats_reserved.* 1",
            "queue_length.* 1",
            "refusals_total.*network_deny.* 1",
            "license_expiry_timestamp_seconds.* 407\\d{7}",
            "commit_duration_seconds_count.* 3",
            "ready.* 1",
        ];
        Assert.All(expected, line => Assert.Matches($"(?m)^seatwarden_{line}$", metrics));
        Assert.DoesNotContain("zelda", metrics);
    }

    [Fact]
    public async Task Nobody_logs_in_over_plain_http_from_another_machine()
    {
        Needs.Root();
        using var lan = new Lan(2);
        using var site = new RealSite("", "solver COUNT=1");
        var config = site.Files.Write("cfg", "WEB_LISTEN = 0.0.0.0:80\nREMOTE_ACCESS_PASSWORD = secret");
        await site.Start([.. lan.On(1), Proc.Tool("lmx-serv"), "-c", config]).Until("Ready to serve...");

        var remote = await LogIn(from: 2, Lan.Address(1));
        var local = await LogIn(from: 1, "127.0.0.1");

        Assert.Contains("needs HTTPS", remote);
        Assert.Contains("Logged in", local);

        Task<string> LogIn(int from, string host)
        {
            string[] request = ["-H", $"Origin: http://{host}", "-d", """{"password":"secret"}""", $"http://{host}/api/v1/login"];
            return site.RunAsync([.. lan.On(from), "curl", "-sS", .. request]).OkAsync();
        }
    }
}
