using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.RegularExpressions;
using Seatwarden.Admin.Reports;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.EndToEnd;

[Trait("Speed", "Slow")]
public class UsageTests
{
    private const string Detailed = "USAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED\nCLIENT_TIMEOUT = 604800";

    [Fact]
    public async Task After_each_of_twenty_kills_every_acknowledged_checkout_is_recorded_once()
    {
        using var site = await RealSite.StartAsync(Detailed, "solver COUNT=UNLIMITED");
        var acknowledged = new ConcurrentBag<string>();
        var lastCount = 0;
        var random = new Random(1);
        for (var kills = 1; kills <= 20; kills++)
        {
            var load = Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Record.ExceptionAsync(KeepCheckingOutAsync).AsTask()));
            var target = acknowledged.Count + random.Next(20, 900);
            await Wait.Until(() => acknowledged.Count >= target);

            site.Server.Kill();
            Assert.All(await load, failure => Assert.IsType<ConnectionException>(failure));
            await site.StartAsync();

            var printed = await UntilStartupsAsync(kills + 1);
            var recorded = Regex.Matches(printed, @"Action: CHECKOUT .* COUNT: (\d+) ")
                .Select(match => match.Groups[1].Value)
                .ToList();
            Assert.Equal(recorded.Count, recorded.Distinct().Count());
            Assert.Empty(acknowledged.Except(recorded));
        }

        // Each checkout has a count of its own, by which its row is known.
        async Task KeepCheckingOutAsync()
        {
            using var talk = await site.GreetAsync();
            for (var number = 1; number < 20_000; number += 2)
            {
                var count = Interlocked.Increment(ref lastCount);
                var checkout = new Message.Checkout(new("solver", default, count, "", []), CheckoutMode.Now) { Number = number };
                Assert.IsType<Message.Granted>(await talk.AskAsync(checkout, default));
                acknowledged.Add($"{count}");
                await talk.AskAsync(new Message.Checkin(number, 0) { Number = number + 1 }, default);
            }
        }

        async Task<string> UntilStartupsAsync(int startups)
        {
            var rows = "";
            await Wait.Until(
                () =>
                {
                    rows = Print(site.Files["usage.db"]);
                    return Regex.Count(rows, "Action: STARTUP") == startups;
                },
                () => site.Log);
            return rows;
        }
    }

    [Theory]
    [InlineData("UPDATE usage SET comment = replace(comment, 'COUNT: 3', 'COUNT: 1') WHERE id = 2", "row 2 was edited")]
    [InlineData("UPDATE usage SET time = time + 1 WHERE id = 4", "row 4 was edited")]
    [InlineData("UPDATE usage SET action = 'CHECKIN' WHERE id = 2", "row 2 was edited")]
    [InlineData("UPDATE usage SET auth = 'x' WHERE id = 6", "row 6 was edited")]
    [InlineData("UPDATE annex SET project = 'other' WHERE id = 2", "row 2 was edited")]
    [InlineData("INSERT INTO usage SELECT 7, time, action, comment, auth FROM usage WHERE id = 4", "row 7 was inserted")]
    [InlineData("INSERT INTO usage SELECT 0, time, action, comment, auth FROM usage WHERE id = 4", "row 0 was inserted")]
    [InlineData(
        "UPDATE usage SET id = -id WHERE id IN (2, 4); UPDATE usage SET id = 6 + id WHERE id < 0",
        "row 2 was edited, inserted or moved")]
    [InlineData("DELETE FROM usage WHERE id = 1", "row 1 was deleted")]
    [InlineData("DELETE FROM usage WHERE id = 3", "row 3 was deleted")]
    [InlineData("DELETE FROM usage WHERE id > 3", "rows 4 to 6 were deleted")]
    [InlineData("DELETE FROM usage; DELETE FROM seal", "the seal is missing")]
    [InlineData("UPDATE seal SET signature = zeroblob(64)", "the seal was changed")]
    [InlineData("DROP TABLE annex", "tables were changed")]
    public async Task Tampering_is_caught_and_named(string sql, string words)
    {
        await using var site = await TestSite.StartAsync(Detailed, "solver COUNT=5");
        await Wait.Until(() => Print(site.Files["usage.db"]).Contains("STARTUP"));
        site.Client().Checkout("solver", new() { Count = 3 }).Dispose();
        await site.StopAsync();

        await Proc.RunAsync(site.Files.Root, "sqlite3", "usage.db", sql).OkAsync();
        var read = await Proc.RunAsync(site.Files.Root, Proc.Tool("lmxendutil"), "-readusagedb", "usage.db");

        Assert.Equal(1, read.Code);
        Assert.DoesNotContain("Verified", read.Out);
        Assert.Matches($@"(?s)^LMX_USAGE_TAMPERED \(108\).*{words}", read.Error);
    }

    [Fact]
    public async Task Verifying_shows_its_progress_only_on_a_terminal()
    {
        using var site = await RealSite.StartAsync(Detailed, "solver COUNT=1");
        await site.StopAsync("TERM");
        var line = $"{Proc.Tool("lmxendutil")} -readusagedb usage.db > rows.txt";

        Assert.Contains("Verifying: 100%", (await site.RunAsync("TERM=dumb", "script", "-qec", line, "/dev/null")).Ok);
        Assert.Equal("", (await site.RunAsync("sh", "-c", line)).Error);
    }

    [Fact]
    public async Task A_locked_or_full_usage_file_delays_rows_and_loses_none()
    {
        Needs.Root();
        const string Mount = "mkdir disk; mount -t tmpfs -o size=1m disk disk; exec \"$@\"";
        using var site = new RealSite("USAGE_DATABASE = disk/usage.db", "solver COUNT=5");
        site.Wrapper = ["unshare", "--mount", "sh", "-ec", Mount, "sh"];
        await site.StartAsync();
        string[] inside = ["nsenter", "--mount", "--target", $"{site.Server.Id}", $"--wdns={site.Files["disk"]}"];
        var client = site.Client();
        await UntilCheckouts(0);

        var locker = site.Start([.. inside, "sqlite3", "usage.db"]);
        locker.Type(".timeout 9000\nBEGIN EXCLUSIVE;\n.shell echo locked\n");
        await locker.Until("locked");
        client.Checkout("solver").Dispose();
        await site.UntilLogged("database is locked");
        await locker.FinishAsync();
        await UntilCheckouts(1);

        await site.RunAsync([.. inside, "sh", "-c", "head -c 2000000 /dev/zero > filler"]);
        client.Checkout("solver").Dispose();
        await site.UntilLogged("disk is full");
        await site.RunAsync([.. inside, "rm", "filler"]);
        await UntilCheckouts(2);

        Task UntilCheckouts(int count) => Wait.Until(async () =>
        {
            var read = await site.RunAsync([.. inside, Proc.Tool("lmxendutil"), "-readusagedb", "usage.db"]);
            return read.Code == 0 && Regex.Count(read.Out, "Action: CHECKOUT") == count;
        });
    }

    [Fact]
    public async Task Rows_wait_for_a_volume_that_is_away_and_none_goes_under_its_mount_point()
    {
        Needs.Root();
        const string Mount = "mkdir disk volume; mount --bind volume disk; exec \"$@\"";
        using var site = new RealSite("USAGE_DATABASE = disk/usage.db", "solver COUNT=5");
        site.Wrapper = ["unshare", "--mount", "sh", "-ec", Mount, "sh"];
        await site.StartAsync();
        string[] inside = ["nsenter", "--mount", "--target", $"{site.Server.Id}", $"--wdns={site.Files.Root}"];
        await Wait.Until(() => File.Exists(site.Files["state/usage-acme.head"]));
        await Wait.Until(async () => (await site.RunAsync([.. inside, "umount", "disk"])).Code == 0);

        site.Client().Checkout("solver").Dispose();

        await site.UntilLogged("disk is not mounted");
        Assert.Empty(Directory.GetFiles(site.Files["disk"]));
        await site.RunAsync([.. inside, "mount", "--bind", "volume", "disk"]).OkAsync();
        await Wait.Until(() => Print(site.Files["volume/usage.db"]).Contains("Action: CHECKOUT"));
    }

    [Fact]
    public async Task A_bill_matches_a_case_worked_out_by_hand()
    {
        await using var site = new TestSite(Detailed, "solver COUNT=9 SOFTLIMIT=3 BORROW=99") { HasStoppedClocks = true };
        site.Clocks.Pass(days: 16, hours: 8);
        await site.StartAsync();

        // 31 March, 20:00: ada takes 2. At 22:00 =1+1 borrows 2, one of them above the soft limit.
        var seat = await site.Client(variables: "LMX_PROJECT=wing").CheckoutAsync("solver", new() { Count = 2 });
        site.Clocks.Pass(hours: 2);
        await site.Client("=1+1").BorrowAsync("solver", 5, new() { Count = 2 });

        // 1 April, 01:00: the month's file is handed over. Then the server crashes, and is back at 02:00.
        site.Clocks.Pass(hours: 3);
        await Wait.Until(() => HasUsageRowOfNow() && IsHeadUpToDate());
        File.Move(site.Files["usage.db"], site.Files["march.db"]);
        await Proc.RunAsync(site.Files.Root, "cp", "-a", "state", "crashed").OkAsync();
        await site.StopAsync();
        await Proc.RunAsync(site.Files.Root, "sh", "-c", "rm -r state usage.db; mv crashed state").OkAsync();
        site.Clocks.Pass(hours: 1);
        await site.StartAsync();

        // The borrow ends at 03:00, and ada checks in at 06:00.
        site.Clocks.Pass(hours: 1);
        await site.UntilUsed(2);
        site.Clocks.Pass(hours: 3);
        await seat.DisposeAsync();
        await site.UntilUsed(0);
        await site.StopAsync();

        // March: 2 x 4 h + 2 x 2 h = 12, with 1 x 2 h above. April: 2 x 6 h + 2 x 3 h = 18, with 1 x 3 h above.
        var byFeature = await Csv("usage.db", "march.db");
        var ofMarch = await Csv("march.db", "--to", "2030-03-31");
        var ofAprilByUser = await Csv("usage.db", "march.db", "--by", "user", "--from", "2030-04-01");
        var byProject = await Csv("usage.db", "march.db", "--by", "project");
        Assert.Equal(["2030-03,solver,12.0000,4,2.0000,2", "2030-04,solver,18.0000,4,3.0000,0"], byFeature);
        Assert.Equal(["2030-03,solver,12.0000,4,2.0000,2"], ofMarch);
        Assert.Equal(["2030-04,solver,'=1+1,6.0000,2,3.0000,0", "2030-04,solver,ada,12.0000,2,0.0000,0"], ofAprilByUser);
        Assert.Contains("2030-03,solver,wing,8.0000,2,0.0000,1", byProject);

        var whole = await Bill("usage.db", "march.db");
        var withoutMarch = await Bill("usage.db");
        var ofNextYear = await Bill("usage.db", "march.db", "--from", "2031-01-01");
        Assert.Matches(
            @"^Site \w+ was down for some or all of 2030-04-01 01:00:00 UTC to 2030-04-01 02:00:00 UTC "
                + @"with 4 seat\(s\) out[^\n]*\n$",
            whole.Error);
        Assert.StartsWith("Gap: rows 1 to 6 come before usage.db", withoutMarch.Error);
        Assert.Contains("no use in that period", ofNextYear.Error);

        var twice = await Bill("usage.db", "march.db", "march.db", "--json");
        Assert.StartsWith("Overlap: rows 1 to 6", twice.Error);
        Assert.Equal(12, JsonDocument.Parse(twice.Ok).RootElement.GetProperty("lines")[0].GetProperty("seatHours").GetDouble());

        site.Files.Write("acme.pub", new TestVendor("ACME").Public.ToString());
        var withAnotherKey = await Bill("march.db");
        Assert.StartsWith("LMX_USAGE_TAMPERED (108)", withAnotherKey.Error);

        bool HasUsageRowOfNow()
        {
            var now = site.Clocks.Stopped().GetUtcNow().ToLocalTime().ToSecond();
            return Print(site.Files["usage.db"]).Contains($"{now} Action: USAGE");
        }

        bool IsHeadUpToDate() =>
            File.GetLastWriteTimeUtc(site.Files["state/usage-acme.head"]) >= File.GetLastWriteTimeUtc(site.Files["usage.db"]);

        Task<Ran> Bill(params string[] arguments) =>
            Proc.RunAsync(site.Files.Root, [Proc.Tool("lmxvendor"), "bill", .. arguments, "--vendor-key", "acme.pub"]);

        // The lines without the header, and without the site's id, which is random.
        async Task<string[]> Csv(params string[] arguments)
        {
            var csv = await Bill([.. arguments, "--csv"]).OkAsync();
            return [.. csv.Split("\r\n")[1..^1].Select(line => Regex.Replace(line, ",[0-9A-F]{16},", ","))];
        }
    }

    private static string Print(string path)
    {
        using var text = new MemoryStream();
        try
        {
            UsagePrinter.Print(path, TestVendor.Acme.Public, text, null);
        }
        catch (LicensingException e) when (e.Code == ReturnCode.FileReadError || e.Message.Contains("seal is missing"))
        {
            // The database's first write is still to come.
        }

        return System.Text.Encoding.UTF8.GetString(text.ToArray());
    }
}
