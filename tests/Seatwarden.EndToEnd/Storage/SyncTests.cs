using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Chain;

namespace Seatwarden.EndToEnd;

public class SyncTests
{
    [Fact]
    public async Task A_key_that_cannot_be_synced_is_not_said_to_be_written()
    {
        using var files = new Scratch();
        var disk = new FaultyDisk(files, "keys");
        disk.Set(DiskFault.FailedSyncs);

        var init = await Proc.RunAsync(files.Root, [.. disk.Variables, Proc.Tool("lmxvendor"), "init", "ACME", "--dir", "keys"]);

        Assert.Equal(1, init.Code);
        Assert.Contains("Input/output error", init.Error);
        Assert.Empty(Directory.GetFiles(files["keys"]));
    }

    [Fact]
    public async Task A_borrow_that_was_refused_for_a_failed_sync_is_not_there_after_a_crash()
    {
        using var site = new RealSite("", "solver COUNT=9 BORROW=48");
        var disk = site.UseFaultyDisk();
        await site.StartAsync();
        using var talk = await site.GreetAsync();
        Assert.IsType<Message.Lent>(await talk.AskAsync(Borrow(count: 1), default));

        disk.Set(DiskFault.FailedSyncs);
        Assert.IsType<Message.Refused>(await talk.AskAsync(Borrow(count: 2), default));
        site.Server.Kill();
        disk.Set(DiskFault.None);
        await site.StartAsync();

        Assert.Equal(1, (await site.FeatureAsync()).Borrowed);

        static Message.Borrow Borrow(int count) => new(Guid.NewGuid(), new("solver", default, count, "", []), 24);
    }

    [Fact]
    public async Task A_seat_that_was_given_back_to_a_failing_disk_is_free_for_its_user_after_a_crash()
    {
        using var site = new RealSite("CLIENT_TIMEOUT = 600", "solver COUNT=1");
        var disk = site.UseFaultyDisk();
        await site.StartAsync();
        var holder = await site.HoldAsync();

        disk.Set(DiskFault.FailedSyncs);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
        var other = site.Client();
        await Wait.Until(async () => await other.CodeAsync() == ReturnCode.ServerStorageError);
        Assert.Equal(ReturnCode.ServerStorageError, await other.CodeAsync());

        using var talk = await site.GreetAsync();
        var probe = new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Probe) { Number = 1 };
        var refused = Assert.IsType<Message.Refused>(await talk.AskAsync(probe, default));
        Assert.Equal(ReturnCode.ServerStorageError, refused.Error.Code);

        site.Server.Kill();
        disk.Set(DiskFault.None);
        await site.StartAsync();

        Assert.Equal(1, (await site.FeatureAsync()).Used);
        Assert.Equal("HELD network\n", (await site.TryAsync()).Ok);
    }

    [Fact]
    public async Task A_holder_that_an_old_copy_lacks_keeps_its_seat_until_the_disk_can_store_it()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var disk = site.UseFaultyDisk();
        await site.StartAsync();
        site.Files.Copy("state", "old");
        var holder = await site.HoldAsync("--on-lost", "terminate");
        site.Server.Kill();
        site.Files.Copy("old", "state");
        disk.Set(DiskFault.FailedSyncs);
        await site.StartAsync();
        await holder.Until("again.");
        Assert.StartsWith("LMX_SERVER_STORAGE_ERROR (101)", (await site.TryAsync()).Error);

        disk.Set(DiskFault.None);

        await Wait.Until(async () => (await site.TryAsync()).Error.Contains("LMX_NOT_ENOUGH_LICENSES"), () => site.Log);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("KILL")]
    public async Task A_server_starts_on_a_disk_that_has_become_read_only_and_keeps_its_holders(string signal)
    {
        Needs.Root();
        using var site = await RealSite.StartAsync("", "solver COUNT=2");
        var holder = await site.HoldAsync("--on-lost", "terminate");
        await site.StopAsync(signal);
        site.Wrapper = ["unshare", "--mount", "sh", "-ec", "mount --bind -o ro state state; exec \"$@\"", "sh"];

        await site.StartAsync();

        await holder.Until("again.");
        Assert.StartsWith("LMX_SERVER_STORAGE_ERROR (101)", (await site.TryAsync()).Error);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    [Fact]
    public void A_database_syncs_the_removal_of_its_rollback_journal()
    {
        const int Extra = 3;
        using var files = new Scratch();
        using var database = Database.Open(files["usage.db"], Seal.Kind, create: true);

        Assert.Equal(Extra, database.Number("PRAGMA synchronous"));
    }
}
