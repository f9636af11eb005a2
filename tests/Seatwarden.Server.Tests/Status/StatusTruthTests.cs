using System.Text.RegularExpressions;
using System.Xml.Linq;
using Seatwarden.Admin.Status;

namespace Seatwarden.Server.Tests;

public class StatusTruthTests
{
    [Theory]
    [InlineData("solver COUNT=1 END=2031-01-01;solver COUNT=1 KEYTYPE=ADDITIVE END=2030-06-01", "2030-06-01")]
    [InlineData("solver COUNT=1;solver COUNT=1 KEYTYPE=UPGRADE END=2030-06-01", "2030-06-01")]
    [InlineData("solver COUNT=1;solver COUNT=1 KEYTYPE=ADDITIVE END=2030-01-01", "9999-12-31")]
    public async Task The_end_is_the_nearest_of_the_licenses_in_force(string licenses, string end)
    {
        await using var site = await TestSite.StartAsync("", licenses.Split(';'));

        var text = StatusText.Format(await ReportAsync(site));

        Assert.Contains($"Expire date: {end}\n", text);
    }

    [Fact]
    public async Task A_lone_license_that_waits_for_its_start_says_so()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=4 START=2030-04-01");

        var text = StatusText.Format(await ReportAsync(site));

        Assert.Contains("    Waits until 2030-04-01: EXCLUSIVE v1.0 with 4 seat(s)", text);
    }

    [Fact]
    public async Task The_users_counts_add_up_with_sharers_and_holds()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=9 SHARE=HOST|VIRTUAL HOLD=10");
        await site.Client("ada", "ws1").CodeAsync(count: 1);
        await site.Client("bo", "ws1").CodeAsync(count: 3);
        await site.Client("cy", "ws2").CodeAsync(count: 1);
        site.Client("di", "ws3").Checkout("solver", new() { Count = 2 }).Dispose();

        var report = await ReportAsync(site);
        var text = StatusText.Format(report);
        var users = XDocument.Parse(StatusXml.Format(report)).Descendants("USER");

        Assert.Contains("License sharing: HOST VIRTUAL\n\n6 of 9 license(s) used:", text);
        Assert.Equal(["0 ada", "3 bo", "1 cy", "2 di"], Found(text, @"(?m)^(\d+) license\(s\) used by (\w+)"));
        Assert.Equal(["ada hostname: ws1", "bo hostname: ws1"], Found(text, @"used by (\w+).*\n.*\n    Shared on (.*)"));
        Assert.Contains("    On hold: 2 for di@ws3 until 2030-03-15 12:10", text);
        Assert.Equal([0, 3, 1, 2], users.Select(user => (int)user.Attribute("USED_LICENSES")));
    }

    [Fact]
    public async Task Named_places_are_shown_with_their_owners()
    {
        await using var site = await TestSite.StartAsync("ASSIGN_USER_solver = Boss Ada", "solver COUNT=5 USERBASED=4");
        await site.Client("ada").CodeAsync();
        await site.Client("bo").CodeAsync();
        site.Client("cy").Checkout("solver").Dispose();

        var report = await ReportAsync(site);

        string[] expected =
        [
            "user Boss, assigned, idle",
            "user Ada, assigned, in use",
            "user bo, in use",
            "user cy, idle until 2030-03-16 12:00",
        ];
        Assert.Equal(expected, Found(StatusText.Format(report), "    Named place: (.*)"));
        Assert.Contains("<NAMED_PLACE KIND=\"user\" OWNER=\"cy\" ASSIGNED=\"NO\" STATE=\"IDLE\"", StatusXml.Format(report));
    }

    [Theory]
    [InlineData("----------------------------------------")]
    [InlineData("++++++++++++++++++++++++++++++++++++++++")]
    [InlineData("Feature: x Version: 9.9 Vendor: Y")]
    [InlineData("7 license(s) used by eve@ws9 [192.0.2.9]")]
    [InlineData("0 of 99 license(s) used")]
    [InlineData("x Borrow expire time: 2031-01-01 00:00")]
    [InlineData("Shared on hostname: x")]
    [InlineData("LM-X License Server on 1@x")]
    [InlineData("<FEATURE NAME=\"x\" USED_LICENSES=\"7\"> <USER NAME=\"y\"/> <!-- LICENSE_PATH")]
    public async Task No_text_of_a_user_looks_like_one_of_our_lines(string forged)
    {
        string[] inText =
            ["---", @"\+\+\+", "Feature", "Version:", "used by", @"license\(s\)", "Borrow expire", "Shared on", "Server on"];
        string[] inXml = ["---", "FEATURE", "<USER", "USER NAME", "USED_LICENSES", "LICENSE_PATH", "<!--"];

        var honest = await BothFormsAsync("ada");
        var (text, xml) = await BothFormsAsync(forged);

        Assert.All(inText, words => Assert.Equal(Regex.Count(honest.Text, words), Regex.Count(text, words)));
        Assert.All(inXml, words => Assert.Equal(Regex.Count(honest.Xml, words), Regex.Count(xml, words)));
        Assert.Equal(forged, XDocument.Parse(xml).Descendants("USER").First().Attribute("NAME").Value);
    }

    [Fact]
    public async Task Filters_keep_the_totals_and_the_positions_in_the_queue()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2", "viewer COUNT=1");
        await site.Client("Ada L").CodeAsync();
        await site.Client("bo").CodeAsync();
        foreach (var (index, user) in new[] { "bo", "Ada L" }.Index())
        {
            _ = site.Client(user, "ws2").CheckoutAsync("solver", new() { Queue = true });
            await site.UntilQueued(index + 1);
        }

        var report = await ReportAsync(site);
        var text = StatusText.Format(new StatusFilter("SOLVER", "ada_l").Apply(report));
        var misspelt = new StatusFilter("sovler", null).Apply(report);

        const string Total = @"2 of 2 license\(s\) used:\n";
        const string HerSeat = @"1 license\(s\) used by Ada_L@ws1 .*\n.*\n";
        const string HerPosition = @"    Queue position 2: Ada_L@ws2.*\n";
        Assert.Matches($@"{Total}\n{HerSeat}\n{HerPosition}$", text);
        Assert.DoesNotContain("viewer", text);
        Assert.Contains("Did you mean solver?", Assert.Single(misspelt.Warnings));
    }

    [Fact]
    public async Task The_latest_200_refusals_are_kept_and_all_are_counted()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var client = site.Client();
        for (var count = 2; count <= 202; count++)
        {
            await client.CodeAsync(count: count);
        }

        var status = await site.StatusAsync();

        Assert.Equal(200, status.Denials.Length);
        Assert.Equal(3, status.Denials[^1].Count);
        Assert.Equal(201, status.Features[0].Denied);
    }

    private static async Task<(string Text, string Xml)> BothFormsAsync(string name)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 SHARE=USER|HOST|CUSTOM USERBASED=1");
        for (var sharer = 0; sharer < 2; sharer++)
        {
            var machine = TestMachine.Of() with { User = name, Host = name };
            var options = site.Options(variables: $"LMX_PROJECT={name}") with { Machine = machine };
            await site.Client(options).CheckoutAsync("solver", new() { ShareCustom = name });
        }

        var report = await ReportAsync(site);
        return (StatusText.Format(report), StatusXml.Format(report));
    }

    /// <summary>For each match of the pattern, its groups joined by spaces.</summary>
    private static IEnumerable<string> Found(string text, string pattern) =>
        Regex.Matches(text, pattern).Select(match => string.Join(' ', match.Groups.Values.Skip(1)));

    private static async Task<StatusReport> ReportAsync(TestSite site) =>
        new(await ServerQuery.ReadAsync(site.Address, null, Wait.Deadline), null, null, null, []);
}
