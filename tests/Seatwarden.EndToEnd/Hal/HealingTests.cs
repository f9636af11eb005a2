using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.EndToEnd;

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

        Assert.False((await group.UntilRoles("serving standby out")).Members[2].Up);
        Assert.Matches(@"HAL server 3, \S+ out \(its disk is full or failing: Input/output", (await group[2].UtilAsync("-licstat")).Ok);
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
    public async Task Members_that_all_step_out_at_once_keep_their_state()
    {
        using var group = await new LoopbackGroup().StartAsync();
        await group.BorrowAsync(2);

        Array.ForEach([1, 2, 3], number => group.DiskOf(number).Set(DiskFault.FailedSyncs));
        await group.UntilRoles("out out out");
        Array.ForEach([1, 2, 3], number => group.DiskOf(number).Set(DiskFault.None));

        await group.UntilRoles(Whole);
        Assert.Equal(2, (await group[1].FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task A_member_whose_acknowledgement_of_a_snapshot_was_lost_is_behind_and_then_rebuilt()
    {
        const int PastASnapshot = 1050;
        using var group = await new LoopbackGroup("USAGE_DATABASE = usage.db\nLOG_EXCLUDE = CHECKOUT, CHECKIN").StartAsync();
        await Wait.Until(() => File.Exists(group[3].Files["state/usage-acme.head"]));
        await group[3].StopAsync("TERM");
        await group.BorrowAsync(1);
        using (var talk = await group[1].GreetAsync())
        {
            for (var number = 1; number <= 2 * PastASnapshot; number += 2)
            {
                var checkout = new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = number };
                Assert.IsType<Message.Granted>(await talk.AskAsync(checkout, default));
                await talk.AskAsync(new Message.Checkin(number, 0) { Number = number + 1 }, default);
            }
        }

        // It has the snapshot and the term that came with it, and the leader does not know.
        group[3].Files.Copy(group[1].Files["state/hal/snapshots"], "state/hal/snapshots");
        File.Copy(group[1].Files["state/hal/log/state"], group[3].Files["state/hal/log/state"], overwrite: true);
        await group[3].StartAsync();

        await group.UntilRoles("serving standby behind", asked: 3);
        await group[3].UntilLogged("it has stopped storing what the leader sends");
        await group.UntilRoles(Whole);
        await group.BorrowAsync(2);
        await Wait.Until(() => Checkouts(Bill(group.Sites)) == PastASnapshot + 2);
        Assert.DoesNotContain(Bill(group.Sites).Notes, note => note.StartsWith("Gap", StringComparison.Ordinal));
        await Wait.Until(() => Bill(group[3]).Notes.Exists(note => note.StartsWith("Gap: no file given has", StringComparison.Ordinal)));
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

        // That shows what it has stored, and its peers remember what it has applied. So they must hear from it once more.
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
        Array.ForEach([2, 3], number => group[number].Files.Copy("state", "old"));
        await group.StartAsync();
        await group.BorrowAsync(1);
        await group.BorrowAsync(2);
        await group.UntilStored(1, borrows: 2);
        group.KillAll();
        Array.ForEach([2, 3], number => group[number].Files.Copy("old", "state"));
        await group.StartAsync(2, 3);
        await group.UntilRoles("down serving witness", asked: 2);

        await group[1].StartAsync();

        await group[1].UntilLogged("its log contradicts the leader's");
        await group[2].UntilLogged("the earlier state on HAL server 1 shows a commit");
        await group.UntilRoles(Whole);
        await group.BorrowAsync(4);
        Assert.Equal(7, (await group[1].FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task A_group_that_two_empty_servers_have_founded_gets_the_borrows_of_the_third()
    {
        using var group = await new LoopbackGroup("CLIENT_TIMEOUT = 5").StartAsync();
        await group.BorrowAsync(3);
        await group.UntilStored(1, borrows: 1);
        group.KillAll();
        Array.ForEach([2, 3], number => group[number].Files.Remove("state"));
        await group.StartAsync(2, 3);
        await group.UntilRoles("down serving witness", asked: 2);
        group[2].Server.Kill();
        await group[2].StartAsync();
        await group.UntilRoles("down serving witness", asked: 2);

        await group[1].StartAsync();

        await group[2].UntilLogged("it began anew, and the earlier state on HAL server 1 shows a commit");
        await group.UntilRoles(Whole);
        await group[1].UntilUsed(3);
    }

    [Fact]
    public async Task The_third_has_no_vote_with_one_founder_and_its_borrows_count_after_a_loss_that_was_warned_of()
    {
        using var group = await new LoopbackGroup("CLIENT_TIMEOUT = 5\nUSAGE_DATABASE = usage.db").StartAsync();
        await group.BorrowAsync(1);
        await group.BorrowAsync(2);
        await group.UntilStored(3, borrows: 2);
        await Wait.Until(() => File.Exists(group[1].Files["state/usage-acme.head"]) && Checkouts(Bill(group[1])) == 2);
        group.KillAll();
        Array.ForEach([1, 2], number => group[number].Files.Remove("state"));
        await group.StartAsync(1, 2);
        await group[1].UntilLogged("it began anew");
        await group.BorrowAsync(4);
        await group.UntilStored(2, borrows: 1);
        await Task.WhenAll(group[1].StopAsync("TERM"), group[2].StopAsync("TERM"));

        await group.StartAsync(1, 3);
        await group.UntilRoles("behind down behind");
        await group[2].StartAsync();

        await group.UntilRoles(Whole);
        await group[1].UntilUsed(7);
        Assert.DoesNotContain("steps out", group[1].Log + group[2].Log);
    }

    [Fact]
    public async Task A_third_that_stood_still_does_not_take_the_founders_for_old_copies()
    {
        using var group = await new LoopbackGroup("CLIENT_TIMEOUT = 5", "solver COUNT=99 BORROW=48").StartAsync();
        for (var borrow = 0; borrow < 40; borrow++)
        {
            await group.BorrowAsync(1);
        }

        await group.UntilStored(3, borrows: 40);
        group[3].Server.Signal("STOP");
        await FoundAnewAsync(group);
        group[3].Server.Signal("CONT");
        await group[1].UntilUsed(44);
        await group.UntilRoles(Whole);

        await Task.WhenAll(group[1].StopAsync("TERM"), group[2].StopAsync("TERM"));
        await group.StartAsync(1, 2);

        await group.UntilRoles(Whole);
        Assert.DoesNotContain("steps out", group[1].Log + group[2].Log);
    }

    [Fact]
    public async Task Two_members_of_different_groups_and_an_empty_third_name_a_remedy_that_keeps_all_borrows()
    {
        using var group = await new LoopbackGroup("CLIENT_TIMEOUT = 5").StartAsync();
        await group.BorrowAsync(3);
        await group.UntilStored(3, borrows: 1);
        group[3].Server.Kill();
        await FoundAnewAsync(group);
        await group.UntilStored(1, borrows: 1);
        group[2].Server.Kill();
        group[2].Files.Remove("state");

        await group.StartAsync(2, 3);
        await group[1].UntilLogged("HAL server 3 has the state of another group");
        await group[3].UntilLogged("HAL server 1 has the state of another group");

        group.KillAll();
        await Task.WhenAll(RestoreOwnBackupAsync(group[1]), RestoreOwnBackupAsync(group[3]));
        await group.StartAsync();
        await group[1].UntilUsed(7);
    }

    // Servers 1 and 2 lose their state, and lend 4 seats in a group of their own.
    private static async Task FoundAnewAsync(LoopbackGroup group)
    {
        Array.ForEach([1, 2], number => group[number].Server.Kill());
        Array.ForEach([1, 2], number => group[number].Files.Remove("state"));
        await group.StartAsync(1, 2);
        await group.BorrowAsync(4);
    }

    private static async Task RestoreOwnBackupAsync(RealSite site)
    {
        _ = (await site.RunServerAsync("-backup", "own.backup")).Ok;
        site.Files.Remove("state");
        _ = (await site.RunServerAsync("-restore", "own.backup")).Ok;
    }

    private static long Checkouts(Bill bill) => bill.Lines.Sum(line => line.Checkouts);

    private static Bill Bill(params RealSite[] sites) =>
        new Biller(BillBy.Feature, null, null).Run(sites.Select(site => site.Files["usage.db"]), TestVendor.Acme.Public);
}
