using Seatwarden.Ledger.State;
using Seatwarden.Server.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Tests;

public class JournalTests
{
    [Theory]
    [InlineData(long.MaxValue, 1)]
    [InlineData(1, 3)]
    public void A_snapshot_drops_only_the_commits_that_the_usage_database_has(long followed, int kept)
    {
        using var files = new Scratch();
        var ledger = new LedgerDriver("", "f COUNT=9");
        using (var file = new JournalFile(files.Root, syncEveryCommit: true) { Followed = () => followed })
        {
            for (var sequence = 1; sequence <= 4; sequence++)
            {
                ledger.Take($"u{sequence}");
                file.Append(sequence, new JournalEntry(new(7, sequence), ledger.Now, 120, [], [new LedgerEvent.Opened(ledger.Last.Entry)]).Encode());
                (sequence == 3 ? file : null)?.Save(new(new(7, 3), 120, ledger.Ledger.State));
            }
        }

        using var reopened = new JournalFile(files.Root, syncEveryCommit: true);
        var snapshot = reopened.Reader.ReadState().Snapshot;
        Assert.Equal(new CommitId(7, 4), snapshot.Id);
        Assert.Equal(["u1", "u2", "u3", "u4"], snapshot.State.Entries.Select(entry => entry.Who.User).Order());
        Assert.Equal(kept, reopened.Reader.ReadUsage(0).Count());
    }

    [Fact]
    public void Doubt_and_lineage_keep_their_stored_form()
    {
        var entry = new JournalEntry(new(7, 3), DateTimeOffset.UnixEpoch, 120, [], [])
        {
            Doubt = new(DoubtKind.Proven, new(6, 2), DateTimeOffset.UnixEpoch),
            Lineage = new(FirstHistory: 5, Origins: [new(6, 2)], WarnedOf: new(6, 9)),
        };
        var stored = Convert.FromHexString("07030078000000000000000102060200010501060206090F0053572D73756D3180942E27230BB8D4");

        Assert.Equal(Convert.ToHexString(stored), Convert.ToHexString(entry.Encode()));
        Assert.Equal(entry.Doubt, JournalEntry.Decode(stored).Doubt);
        Assert.Equivalent(entry.Lineage, JournalEntry.Decode(stored).Lineage, strict: true);
    }

    [Fact]
    public void Only_commits_since_the_snapshot_call_for_another_after_a_restart()
    {
        using var files = new Scratch();
        var large = new byte[5 * 1024 * 1024];
        using (var file = new JournalFile(files.Root, syncEveryCommit: true))
        {
            file.Append(1, large);
            file.Save(Snapshot.Empty with { Id = new(7, 1) });
        }

        using var reopened = new JournalFile(files.Root, syncEveryCommit: true);
        reopened.Open();
        Assert.False(reopened.WantsSnapshot);

        reopened.Append(2, large);
        reopened.Dispose();
        reopened.Open();
        Assert.True(reopened.WantsSnapshot);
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

        Assert.Equal(600, new JournalReader(site.Files["state"]).ReadState().Snapshot.TimeoutSeconds);
    }
}
