using Seatwarden.Ledger.State;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Tests;

public class JournalTests
{
    [Theory]
    [InlineData(long.MaxValue, 2)]
    [InlineData(1, 3)]
    public void A_snapshot_drops_only_the_commits_that_the_usage_database_has(long followed, int kept)
    {
        using var files = new Scratch();
        var ledger = new LedgerDriver("", "f COUNT=9");
        var state = Snapshot.Empty;
        using var file = new JournalFile(files.Root) { Followed = () => followed };
        file.Replace(state, keepUpTo: 0);
        for (var sequence = 1; sequence <= 4; sequence++)
        {
            ledger.Take($"u{sequence}");
            var commit = new JournalEntry(new(7, sequence), ledger.Now, 120, [], [new LedgerEvent.Opened(ledger.Last.Entry)]);
            state = state.Apply(new(sequence, 0, 0, sequence), commit);
            file.Append(JournalRecord.Create(state.Position, commit.Write));
            if (sequence is 2 or 3)
            {
                file.Compact(sequence, state.Encode());
            }
        }

        var stored = file.Reader.Read().Snapshot;

        Assert.Equal(new CommitId(7, 4), stored.Id);
        Assert.Equal(["u1", "u2", "u3", "u4"], stored.State.Entries.Select(entry => entry.Who.User).Order());
        Assert.Equal(kept, file.Reader.Salvage(upTo: 4).Count);
    }

    [Fact]
    public void Only_commits_since_the_snapshot_call_for_another_after_a_restart()
    {
        using var files = new Scratch();
        using var file = new JournalFile(files.Root);
        file.Append(LargeRecord(1));
        file.Compact(1, Snapshot.Empty.Encode());

        var wantsAfterSnapshot = WantsSnapshotWhenReopened();
        file.Append(LargeRecord(2));
        var wantsAfterCommit = WantsSnapshotWhenReopened();

        Assert.False(wantsAfterSnapshot);
        Assert.True(wantsAfterCommit);

        static JournalRecord LargeRecord(long index) =>
            JournalRecord.Create(new(index, 0, 0, index), writer => writer.Write(new byte[5 * 1024 * 1024]));

        bool WantsSnapshotWhenReopened()
        {
            file.Dispose();
            file.Open();
            return file.WantsSnapshot;
        }
    }

    [Fact]
    public async Task A_copy_of_the_borrows_that_could_not_be_written_catches_up_without_another_borrow()
    {
        await using var site = new TestSite("", "solver COUNT=2 BORROW=48");
        Directory.CreateDirectory(site.Files["state/borrows.db"]);
        await site.StartAsync();
        await site.Client().BorrowAsync("solver", 24);
        await site.UntilLogged("borrows.db cannot be written");

        Directory.Delete(site.Files["state/borrows.db"]);

        await Wait.Until(() => new BorrowCopy(site.Files["state"]).Read()?.Borrows.Length == 1);
    }

    [Fact]
    public async Task One_file_that_cannot_be_written_does_not_silence_the_warning_of_another()
    {
        await using var site = new TestSite("", "solver COUNT=2");
        Directory.CreateDirectory(site.Files["state/journal.mark"]);
        Directory.CreateDirectory(site.Files["state/borrows.db"]);
        await site.StartAsync();

        await site.Client().CheckoutAsync("solver");

        await site.UntilLogged("borrows.db cannot be written");
        await site.UntilLogged("journal.mark cannot be written");
    }

    [Fact]
    public async Task A_longer_lease_that_was_promised_outlives_a_shorter_setting()
    {
        await using var site = await TestSite.StartAsync("CLIENT_TIMEOUT = 600", "solver COUNT=2");
        await site.Client().CheckoutAsync("solver");
        site.Configure("CLIENT_TIMEOUT = 5");
        await site.ReloadAsync();
        await site.Client("bo").CheckoutAsync("solver");
        await site.StopAsync();

        Assert.Equal(600, new JournalReader(site.Files["state"]).Read().Snapshot.TimeoutSeconds);
    }
}
