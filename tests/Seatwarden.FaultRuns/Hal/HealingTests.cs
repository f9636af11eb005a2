using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.FaultRuns;

[Collection<Alone>]
public class HealingTests
{
    private const string Whole = "serving standby witness";

    [Fact]
    public async Task A_member_whose_syncs_fail_is_shown_as_out_and_is_rebuilt()
    {
        using var group = await new LoopbackGroup("WEB_LISTEN = 0").StartAsync();
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });

        group.DiskOf(3).Set(DiskFault.FailedSyncs);
        await group.BorrowAsync(1);

        var hal = await group.UntilRoles("serving standby out");
        Assert.False(hal.Members[2].Up);
        var status = await group[2].UtilAsync("-licstat");
        Assert.Matches(@"HAL server 3, \S+ out \(its disk is full or failing: .*(I/O|Input/output) error", status.Ok);
        var metrics = await http.GetStringAsync(await group[1].DashboardAsync() + "metrics");
        Assert.Contains("""seatwarden_hal_up{server="3"} 0""", metrics);
        Assert.Contains("""seatwarden_hal_out{cause="disk",server="3"} 1""", metrics);

        group.DiskOf(3).Set(DiskFault.None);
        await group.UntilRoles(Whole);
        group[2].Server.Kill();
        await group.BorrowAsync(2);
        Assert.Equal(3, (await group[1].FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task Members_that_all_leave_the_group_at_once_keep_their_state()
    {
        using var group = await new LoopbackGroup().StartAsync();
        await group.BorrowAsync(2);

        SetAllDisks(DiskFault.FailedSyncs);
        await group.UntilRoles("out out out");
        SetAllDisks(DiskFault.None);

        await group.UntilRoles(Whole);
        Assert.Equal(2, (await group[1].FeatureAsync()).Borrowed);

        void SetAllDisks(DiskFault fault)
        {
            for (var number = 1; number <= 3; number++)
            {
                group.DiskOf(number).Set(fault);
            }
        }
    }

    [Fact]
    public async Task A_member_that_comes_back_past_a_snapshot_leaves_no_gap_in_the_groups_bill()
    {
        const int PastASnapshot = 1500;
        using var group = await new LoopbackGroup("USAGE_DATABASE = usage.db\nLOG_EXCLUDE = CHECKOUT, CHECKIN").StartAsync();
        await Wait.Until(() => File.Exists(group[3].Files["state/usage-acme.head"]));
        await group[3].StopAsync("TERM");
        await group.BorrowAsync(1);
        using (var talk = await group[1].GreetAsync(RealSite.LongName))
        {
            for (var number = 1; number <= 2 * PastASnapshot; number += 2)
            {
                var checkout = new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = number };
                Assert.IsType<Message.Granted>(await talk.AskAsync(checkout, default));
                await talk.AskAsync(new Message.Checkin(number, 0) { Number = number + 1 }, default);
            }
        }

        await group[3].StartAsync();
        await group.UntilRoles(Whole);
        await group.BorrowAsync(2);

        await Wait.Until(() => Checkouts(Bill(group.Sites)) == PastASnapshot + 2);
        Assert.DoesNotContain(Bill(group.Sites).Notes, note => note.StartsWith("Gap", StringComparison.Ordinal));
        await Wait.Until(() => Bill(group[3]).Notes.Exists(note => note.Contains("Gap: no file given has")));
        Assert.Contains(Bill(group[3]).Notes, note => note.Contains("only HAL server 3's record"));
    }

    [Fact]
    public async Task A_member_that_is_put_back_to_an_old_copy_has_no_vote_with_it()
    {
        using var group = await new LoopbackGroup().StartAsync();
        await group[3].StopAsync("TERM");
        group[3].Files.Copy("state", "old");
        await group.BorrowAsync(1);
        await group[3].StartAsync();
        await group.UntilRoles(Whole);

        // A backup shows what server 3 has stored, but its peers remember what it has applied. So they must hear from it again.
        await group.BorrowAsync(1);
        await group.UntilStored(3, borrows: 2);
        group[3].Server.Signal("STOP");
        await group.UntilRoles("serving standby down");
        group[3].Server.Signal("CONT");
        await group.UntilRoles(Whole);
        group[3].Server.Kill();
        group[3].Files.Copy("old", "state");

        await group[3].StartAsync();

        await group[3].UntilLogged("its state is older than what it has acknowledged");
        await group[3].UntilLogged("This server is back in the group.");
    }

    [Fact]
    public async Task A_member_with_commits_that_the_restored_group_lacks_is_rebuilt_and_the_group_takes_its_borrows()
    {
        using var group = await new LoopbackGroup("CLIENT_TIMEOUT = 5").StartAsync();
        group.KillAll();
        group[2].Files.Copy("state", "old");
        group[3].Files.Copy("state", "old");
        await group.StartAsync();
        await group.BorrowAsync(1);
        await group.BorrowAsync(2);
        await group.UntilStored(1, borrows: 2);
        group.KillAll();
        group[2].Files.Copy("old", "state");
        group[3].Files.Copy("old", "state");
        await group.StartAsync(2, 3);
        await group.UntilRoles("down serving witness", asked: 2);

        await group[1].StartAsync();

        await group[1].UntilLogged("its log contradicts the leader's");
        await group[2].UntilLogged("the earlier state on HAL server 1 shows a change");
        await group.UntilRoles(Whole);
        await group.BorrowAsync(4);
        Assert.Equal(7, (await group[1].FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task Two_empty_servers_form_no_group_and_with_the_third_they_only_keep_its_holders_until_told()
    {
        using var group = await new LoopbackGroup().StartAsync();
        var holder = await group[1].HoldAsync("--on-lost", "terminate");
        await group.BorrowAsync(3);
        await group.UntilStored(3, borrows: 1);
        group.KillAll();
        group[1].Files.Remove("state");
        group[2].Files.Remove("state");

        await group.StartAsync(1, 2);
        await group[1].UntilLogged("This server has no group");
        await group.UntilRoles("waiting waiting down");
        await group[3].StartAsync();
        await group.UntilRoles(Whole);
        await group[1].UntilLogged("The state is missing");
        var whileMissing = await group[1].TryAsync();
        await group[1].RequestAsync(new AdminRequest.EndWait());

        Assert.StartsWith("LMX_SERVER_BUSY (106)", whileMissing.Error);
        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await group[1].TryAsync("--count", "6")).Error);
        Assert.Equal("HELD network\n", (await group[1].TryAsync("--count", "5")).Ok);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    [Fact]
    public async Task States_that_come_back_one_at_a_time_replace_the_group_that_had_a_placeholder_state()
    {
        using var group = await new LoopbackGroup().StartAsync();
        var holder = await group[1].HoldAsync("--on-lost", "terminate");
        await group.BorrowAsync(3);
        group.KillAll();
        foreach (var site in group.Sites)
        {
            Directory.Move(site.Files["state"], site.Files["volume"]);
        }

        await group.StartAsync();

        await MountAsync(group[3]);
        await group.UntilRoles("serving standby refused");

        // The placeholder state's log grows past the real one, for longer than a member may lag behind its own leader.
        for (var round = 0; round < 10; round++)
        {
            var waiter = group[1].Start(group[1].Lmxrun("--queue", "--", "true"));
            await Wait.Until(async () => (await group[1].FeatureAsync()).Queued == 1);
            waiter.Kill();
            await Wait.Until(async () => (await group[1].FeatureAsync()).Queued == 0);
        }

        var outgrown = (await group[3].StatusAsync()).Time;
        await Wait.Until(async () => (await group[3].StatusAsync()).Time - outgrown > TimeSpan.FromSeconds(6));
        Assert.DoesNotContain("leaves the HAL group", group[3].Log);
        await MountAsync(group[2]);
        await group[1].UntilLogged("the other two have formed another group");
        await group.UntilRoles(Whole);

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await group[1].TryAsync("--count", "6")).Error);
        Assert.Equal("HELD network\n", (await group[1].TryAsync("--count", "5")).Ok);
        Assert.Equal(0, (await holder.FinishAsync()).Code);

        static async Task MountAsync(RealSite site)
        {
            await site.StopAsync("TERM");
            site.Files.Copy("volume", "state");
            await site.StartAsync();
        }
    }

    [Fact]
    public async Task A_real_state_a_placeholder_state_and_an_empty_member_keep_the_holder_between_them()
    {
        using var group = await new LoopbackGroup().StartAsync();
        var holder = await group[1].HoldAsync("--on-lost", "terminate");
        await Task.WhenAll(group[2].StopAsync("TERM"), group[3].StopAsync("TERM"));
        Directory.Move(group[2].Files["state"], group[2].Files["volume"]);
        group[3].Files.Remove("state");
        await group.StartAsync(2, 3);
        await group[1].UntilLogged("Both other servers have lost");
        await group.UntilRoles(Whole);
        var backup = await group[1].RunServerAsync("-backup", "state.backup");

        await Task.WhenAll(group[2].StopAsync("TERM"), group[3].StopAsync("TERM"));
        group[2].Files.Copy("volume", "state");
        group[3].Files.Remove("state");
        await group.StartAsync(2, 3);

        await group.UntilRoles("serving refused witness");
        Assert.Contains("only a placeholder", backup.Error);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    [Fact]
    public async Task A_member_of_an_earlier_group_joins_the_restored_one_and_brings_its_later_borrows()
    {
        using var group = await new LoopbackGroup("CLIENT_TIMEOUT = 5").StartAsync();
        await group.BorrowAsync(1);
        await group[1].RunServerAsync("-backup", "state.backup").OkAsync();
        await group.BorrowAsync(2);
        await group.UntilStored(3, borrows: 2);
        group.KillAll();
        group[1].Files.Remove("state");
        group[2].Files.Remove("state");
        await group[1].RunServerAsync("-restore", "state.backup").OkAsync();
        await group.StartAsync(1, 2);
        await group.UntilRoles("serving standby down");

        await group[3].StartAsync();

        await group[3].UntilLogged("the other two have formed another group");
        await group.UntilRoles(Whole);
        await group[1].UntilUsed(3);
        Assert.DoesNotContain("leaves the HAL group", group[1].Log + group[2].Log);
    }

    [Fact]
    public async Task A_group_whose_three_states_are_gone_keeps_its_holder_and_grants_nothing_until_told()
    {
        using var group = await new LoopbackGroup(feature: "solver COUNT=2").StartAsync();
        var holder = await group[1].HoldAsync("--on-lost", "terminate");
        group.KillAll();
        foreach (var site in group.Sites)
        {
            site.Files.Remove("state");
        }

        await group.StartAsync();
        await group[1].UntilUsed(1);
        var whileMissing = await group[1].TryAsync();
        await group[1].RequestAsync(new AdminRequest.EndWait());

        Assert.StartsWith("LMX_SERVER_BUSY (106)", whileMissing.Error);
        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await group[1].TryAsync("--count", "2")).Error);
        Assert.Equal("HELD network\n", (await group[1].TryAsync()).Ok);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    private static long Checkouts(Bill bill) => bill.Lines.Sum(line => line.Checkouts);

    private static Bill Bill(params RealSite[] sites) =>
        new Biller(BillBy.Feature, null, null).Run(sites.Select(site => site.Files["usage.db"]), TestVendor.Acme.Public);
}
