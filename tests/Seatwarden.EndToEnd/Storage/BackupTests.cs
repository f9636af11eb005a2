using System.Text.RegularExpressions;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.EndToEnd;

public class BackupTests
{
    private const string Config = "USAGE_DATABASE = usage.db";
    private const string Feature = "solver COUNT=3 BORROW=48";

    [Fact]
    public async Task The_manuals_commands_back_up_restore_and_move_a_server_with_its_seats()
    {
        var blocks = Regex.Matches(Repository.Read("docs/administrators/backup.md"), "(?s)```sh\n(.*?)```")
            .Select(block => block.Groups[1].Value);
        var steps = new Queue<string>(blocks);
        using var site = await RealSite.StartAsync(Config, Feature);
        await BorrowAsync(site);
        Assert.Contains("0 seat(s), 1 borrow(s)", await RunAsync(steps.Dequeue()));
        var holder = await site.HoldAsync("--count", "2", "--on-lost", "terminate");

        await site.StopAsync("TERM");
        await RunAsync(steps.Dequeue());
        await site.StartAsync();

        Assert.Equal(ExitCode.NoSeat, (await site.TryAsync()).Code);
        await site.UntilUsed(3);
        Assert.Matches("The state was restored as of .*, and .* shows a change of", (await site.UtilAsync("-licstat")).Ok);

        await site.StopAsync("TERM");
        Assert.Contains("2 seat(s), 1 borrow(s)", await RunAsync(steps.Dequeue()));
        await RunAsync("rm -r lmx-serv.cfg lmx-serv.cfg.state acme.credential acme.lic usage.db state state.backup");
        await RunAsync(steps.Dequeue());
        await site.StartAsync();

        await site.UntilLogged("The state was restored as of");
        Assert.Equal(3, (await site.FeatureAsync()).Used);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
        Assert.Empty(steps);

        async Task<string> RunAsync(string script) =>
            (await site.RunAsync($"PATH={Proc.Dist}:{Environment.GetEnvironmentVariable("PATH")}", "bash", "-ec", script)).Ok;
    }

    [Fact]
    public async Task A_holder_gets_its_seat_back_when_the_backup_has_it_as_a_waiter()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var first = await site.HoldAsync();
        var second = await site.Start(site.Lmxrun(["--queue", .. RealSite.Job])).Until("position 1");
        await site.RunServerAsync("-backup", "state.backup").OkAsync();
        await first.FinishAsync();
        await second.Until("HELD");

        site.Server.Kill();
        site.Files.Remove("state");
        await site.RunServerAsync("-restore", "state.backup").OkAsync();
        await site.StartAsync();

        await Wait.Until(async () => await site.FeatureAsync() is { Used: 1, Queued: 0 }, () => site.Log);
        Assert.Equal(0, (await second.FinishAsync()).Code);
        await site.UntilUsed(0);
    }

    [Fact]
    public async Task A_single_server_becomes_a_group_and_a_single_server_again()
    {
        using var group = new LoopbackGroup(Config, Feature);
        var site = group[1];
        var halConfig = site.Files.Read("lmx-serv.cfg");
        var halLicense = site.Files.Read("acme.lic");
        await StartAloneAsync();
        await BorrowAsync(site);
        var holder = await site.HoldAsync("--on-lost", "terminate");

        await site.StopAsync("TERM");
        site.Files.Write("lmx-serv.cfg", halConfig);
        site.Files.Write("acme.lic", halLicense);
        await group.StartAsync();
        await site.UntilUsed(2);
        var second = await site.HoldAsync("--on-lost", "terminate");
        await Wait.Until(() => File.Exists(group[2].Files["state/usage-acme.head"]));

        group.KillAll();
        await StartAloneAsync();

        var solver = await site.FeatureAsync();
        Assert.Equal(3, solver.Used);
        Assert.Equal(1, solver.Borrowed);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
        Assert.Equal(0, (await second.FinishAsync()).Code);

        await site.StopAsync("TERM");
        var bill = new Biller(BillBy.Feature, null, null).Run([site.Files["usage.db"]], TestVendor.Acme.Public);
        Assert.Equal(3, bill.Lines.Sum(line => line.Checkouts));
        var ofSecond = new Biller(BillBy.Feature, null, null).Run([group[2].Files["usage.db"]], TestVendor.Acme.Public);
        Assert.Contains("did not record its site's earlier use", ofSecond.Notes[0]);

        async Task StartAloneAsync()
        {
            site.Configure(Config);
            site.License(Feature + " SHARE=VIRTUAL");
            await site.StartAsync();
        }
    }

    [Fact]
    public async Task A_group_begins_with_the_newest_backup_that_any_member_was_given()
    {
        using var group = await new LoopbackGroup().StartAsync();
        await group.BorrowAsync(1);
        await group[1].RunServerAsync("-backup", "state.backup").OkAsync();
        await group.BorrowAsync(2);
        await group.UntilStored(3, borrows: 2);
        group.KillAll();

        foreach (var site in group.Sites)
        {
            site.Files.Remove("state");
        }

        await group[1].RunServerAsync("-restore", "state.backup").OkAsync();
        await group[3].RunServerAsync("-restore", "state.backup").OkAsync();
        await group.StartAsync();

        await group[1].UntilUsed(3);
    }

    [Fact]
    public async Task Mistakes_are_named_and_lose_nothing()
    {
        using var site = new RealSite("STATE_DRI = elsewhere", Feature);
        Assert.Contains("Did you mean STATE_DIR?", (await site.RunServerAsync("-backup", "b")).Error);

        site.Configure("");
        Assert.Contains("There is no state in", (await site.RunServerAsync("-backup", "b")).Error);

        await site.StartAsync();
        await site.RunServerAsync("-backup", "b").OkAsync();
        var license = site.Files.Read("acme.lic");

        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(site.Files["b"]));
        Assert.Contains("exists already", (await site.RunServerAsync("-backup", "acme.lic")).Error);
        Assert.Contains("Cannot use the state directory", (await site.RunServerAsync("-restore", "b")).Error);

        await site.StopAsync("TERM");
        var journal = File.ReadAllBytes(site.Files["state/journal.db"]);
        Assert.Contains("is not a file that lmx-serv -backup wrote", (await site.RunServerAsync("-restore", "acme.lic")).Error);

        site.Files.FlipBit("b", offset: 30);
        Assert.Contains("is damaged", (await site.RunServerAsync("-restore", "b")).Error);

        Assert.Equal(license, site.Files.Read("acme.lic"));
        Assert.Equal(journal, File.ReadAllBytes(site.Files["state/journal.db"]));
        Assert.Empty(Directory.GetDirectories(site.Files["state"]));
    }

    // The borrow is another user's, so that lmxrun still asks the server afterwards.
    private static async Task BorrowAsync(RealSite site) => await site.Client().BorrowAsync("solver", 24);
}
