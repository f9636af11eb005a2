using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Seatwarden.EndToEnd;

public class StatusTests
{
    [Fact]
    public async Task The_text_and_the_xml_have_the_shapes_that_monitors_parse()
    {
        await using var site = new TestSite(
            "CLIENT_TIMEOUT = 9999",
            "solver VERSION=2.0 COUNT=3 END=2035-12-31 BORROW=48 SHARE=VIRTUAL",
            "solver VERSION=2.0 COUNT=2 END=2035-12-31 KEYTYPE=ADDITIVE",
            "viewer COUNT=UNLIMITED SHARE=VIRTUAL")
        { HasStoppedClocks = true };
        await site.StartAsync();
        var ada = site.Client("Ada <B>@x", variables: "LMX_PROJECT=wing");
        ada.Checkout("solver", new() { Count = 1 });
        ada.Checkout("solver", new() { Count = 1 });
        await site.Client("bo", "ws2").BorrowAsync("solver", 48);
        await site.Client("refused").CodeAsync(count: 9);
        _ = site.Client("cy").CheckoutAsync("solver", new() { Count = 3, Queue = true });
        await site.UntilQueued(1);
        site.Clocks.Pass(hours: 0.51);

        Assert.Equal(
            $"""
            Seatwarden End-user Utility v2.0
            Open license management, under the MIT licence.

            ++++++++++++++++++++++++++++++++++++++++
            LM-X License Server on {site.Path}:

            Server version: v2.0 Uptime: 0 day(s) 0 hour(s) 30 min(s) 36 sec(s)
            ----------------------------------------
            Feature: solver Version: 2.0 Vendor: ACME
            Start date: NONE Expire date: 2035-12-31
            Key type: EXCLUSIVE License sharing: VIRTUAL

            3 of 5 license(s) used:

            2 license(s) used by Ada_<B>_x@ws1 [127.0.0.1]
                Login time: 2030-03-15 12:00   Checkout time: 2030-03-15 12:00
                Project: wing

            1 license(s) used by bo@ws2 [127.0.0.1]
                Login time: 2030-03-15 12:00   Checkout time: 2030-03-15 12:00   Borrow expire time: 2030-03-17 12:00

                Queue position 1: cy@ws1 waits for 3 since 2030-03-15 12:00

            1 denial(s) within last 24 hours
            ----------------------------------------
            Feature: viewer Version: 1.0 Vendor: ACME
            Start date: NONE Expire date: 9999-12-31
            Key type: EXCLUSIVE License sharing: VIRTUAL

            0 of 2147483647 license(s) used

            """,
            (await Status(site, "-licstat")).Ok);

        var xml = await Status(site, "-licstatxml");
        Assert.Equal(0, xml.Code);
        Assert.Equal("", xml.Error);
        Assert.Equal(
            JoinContinuedLines($"""
            <?xml version="1.0" encoding="UTF-8"?>
            <!-- Seatwarden End-user Utility v2.0 -->
            <!-- Open license management, under the MIT licence. -->
            <LM-X>
            <LICENSE_PATH TYPE="NETWORK" HOST="{site.Path}" SERVER_VERSION="2.0" \
            UPTIME="0 day(s) 0 hour(s) 30 min(s) 36 sec(s)" STATUS="SUCCESS">
            <FEATURE NAME="solver" VERSION="2.0" VENDOR="ACME" START="" END="2035-12-31" \
            USED_LICENSES="3" TOTAL_LICENSES="5" DENIED_LICENSES="1" SHARE="VIRTUAL">
            <USED>
            <USER NAME="Ada &lt;B&gt;@x" HOST="ws1" IP="127.0.0.1" USED_LICENSES="2" \
            LOGIN_TIME="2030-03-15 12:00" CHECKOUT_TIME="2030-03-15 12:00" SHARE_CUSTOM="">
            <PROJECT NAME="wing"/>
            </USER>
            <USER NAME="bo" HOST="ws2" IP="127.0.0.1" USED_LICENSES="1" BORROW_EXPIRE_TIME="2030-03-17 12:00" SHARE_CUSTOM=""/>
            </USED>
            <WAITER NAME="cy" HOST="ws1" IP="127.0.0.1" LICENSES="3" SINCE="2030-03-15 12:00"/>
            </FEATURE>
            <FEATURE NAME="viewer" VERSION="1.0" VENDOR="ACME" START="" END="9999-12-31" \
            USED_LICENSES="0" TOTAL_LICENSES="2147483647" DENIED_LICENSES="0" SHARE="VIRTUAL">
            </FEATURE>
            </LICENSE_PATH>
            </LM-X>

            """),
            xml.Out);

        var json = await Status(site, "-licstatjson");
        var server = JsonDocument.Parse(json.Ok).RootElement.GetProperty("network").GetProperty("server");
        var solver = server.GetProperty("features")[0];
        var holders = solver.GetProperty("holders");
        Assert.Equal(2, solver.GetProperty("pools").GetArrayLength());
        Assert.Equal("wing", holders[0].GetProperty("project").GetString());
        Assert.Equal("2030-03-17T12:00:00+00:00", holders[1].GetProperty("until").GetString());
        Assert.Equal("refused", server.GetProperty("denials")[0].GetProperty("user").GetString());

        static string JoinContinuedLines(string text) => text.Replace("\\\n", "");
    }

    [Theory]
    [InlineData("KILL")]
    [InlineData("STOP")]
    public async Task A_server_that_is_down_gives_text_without_a_rule_and_xml_without_features(string signal)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        site.Server.Signal(signal);

        // Both are asked at once, since each waits out its timeout on a server that is stopped.
        var askingForText = Status(site, "-licstat");
        var askingForXml = Status(site, "-licstatxml");
        var text = await askingForText;
        var xml = await askingForXml;

        Assert.Equal(1, text.Code);
        Assert.DoesNotContain("---", text.Out);
        Assert.Equal(0, xml.Code);
        Assert.Equal("", xml.Error);
        var path = XDocument.Parse(xml.Out).Root.Element("LICENSE_PATH");
        Assert.Equal("LMX_NO_NETWORK_HOST", path.Attribute("STATUS").Value);
        Assert.Equal("", path.Attribute("SERVER_VERSION").Value);
        Assert.False(path.HasElements);
    }

    [Fact]
    public async Task The_log_says_who_and_why_and_returns_after_it_is_deleted_or_rotated()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        await site.UntilLogged("Ready to serve...");
        File.Move(site.Files["server.log"], site.Files["server.log.1"]);
        var seat = await site.Client().CheckoutAsync("solver");
        await site.Client(site.Options("bo\n[2030-01-01 00:00:00] forged")).CodeAsync();
        await site.UntilLogged(
            @"REFUSED solver (1) to bo\n[2030-01-01 00:00:00] forged@ws1 [127.0.0.1]: LMX_NOT_ENOUGH_LICENSES (17): ");

        Assert.Matches(
            @"^\[\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\] CHECKOUT solver \(1\) by ada@ws1 \[127.0.0.1\] \(vendor ACME\)\n.*\n$",
            site.Log);

        File.Delete(site.Files["server.log"]);
        await seat.DisposeAsync();
        await site.UntilLogged("CHECKIN solver (1) by ada@ws1");

        Assert.Single(Regex.Matches(site.Log, "\n"));
    }

    private static Task<Ran> Status(SiteFiles site, string form) =>
        Proc.RunAsync(site.Files.Root, Proc.Tool("lmxendutil"), form, "-host", site.Host, "-port", $"{site.Port}");
}
