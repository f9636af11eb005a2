using DotNext.IO;
using DotNext.IO.Log;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Seatwarden.Server.Hal.Healing;
using Seatwarden.Server.Hal.Raft;

namespace Seatwarden.Server.Tests;

public class RaftLogTests
{
    [Fact]
    public async Task The_files_hold_each_entry_by_the_time_that_a_follower_acknowledges_it()
    {
        await using var follower = await Follower.OpenAsync();
        for (var index = 1; index <= 10; index++)
        {
            await follower.AppendAsync(index, term: 1, count: 1);
            await using var restarted = await Follower.OpenAsync(follower.CopyOfFiles());
            Assert.Equal(index, restarted.Log.LastEntryIndex);
        }
    }

    [Theory]
    [InlineData(1, 2, 5)]
    [InlineData(1, 5, 6)]
    [InlineData(2, 2, 3)]
    public async Task Only_entries_of_another_term_cut_the_log_short(long term, int count, long last)
    {
        await using var follower = await Follower.OpenAsync();
        await follower.AppendAsync(1, term: 1, count: 5);
        await follower.AppendAsync(2, term, count);
        Assert.Equal(last, follower.Log.LastEntryIndex);
    }

    [Fact]
    public async Task Half_an_entry_is_not_stored()
    {
        await using var follower = await Follower.OpenAsync();
        await Assert.ThrowsAsync<EndOfStreamException>(async () => await follower.AsRaftSeesIt.AppendAsync(new LogEntryProducer<IRaftLogEntry>([new CutOff(IsSnapshot: false)]), 1));
        Assert.Equal(0, follower.Log.LastEntryIndex);
    }

    [Fact]
    public async Task Half_a_snapshot_is_not_left_for_the_next_start()
    {
        await using var follower = await Follower.OpenAsync();
        await Assert.ThrowsAsync<EndOfStreamException>(async () => await follower.AsRaftSeesIt.AppendAsync(new CutOff(IsSnapshot: true), 9));
        Assert.Empty(Directory.GetFiles(follower.Files["snapshots"]));
    }

    [Fact]
    public async Task A_log_that_was_killed_while_entries_were_replaced_is_not_opened()
    {
        await using var follower = await Follower.OpenAsync();
        await follower.AppendAsync(1, term: 1, count: 1);
        await follower.AppendAsync(2, term: 2, count: 4);

        // A reader holds the replacement up, until the files that change last have been copied as they were.
        var reader = await follower.Log.ReadAsync(1, 1);
        var replacing = follower.AppendAsync(2, term: 1, count: 1).AsTask();
        await Wait.Until(() => RaftMark.FileIn(follower.Files.Root).Read(RaftMark.Read)?.IsReplacing == true);
        using var before = follower.CopyOfFiles();
        reader.Dispose();
        await replacing;
        await using var whole = await Follower.OpenAsync(follower.CopyOfFiles());
        var killed = follower.CopyOfFiles();
        Array.ForEach(["log.mark", "log/checkpoint"], name => File.Copy(before[name], killed[name], overwrite: true));

        Assert.Equal(2, whole.Log.LastEntryIndex);
        Assert.Contains("being replaced", (await Assert.ThrowsAsync<InvalidDataException>(() => Follower.OpenAsync(killed))).Message);
    }

    [Fact]
    public async Task The_same_without_a_mark_shows_in_the_order_of_its_terms()
    {
        await using var follower = await Follower.OpenAsync();
        await follower.AppendAsync(1, term: 1, count: 5);
        using var before = follower.CopyOfFiles();
        await follower.AppendAsync(2, term: 2, count: 1);
        var killed = follower.CopyOfFiles();
        File.Copy(before["log/checkpoint"], killed["log/checkpoint"], overwrite: true);
        File.Delete(killed["log.mark"]);

        Assert.Contains("out of order", (await Assert.ThrowsAsync<InvalidDataException>(() => Follower.OpenAsync(killed))).Message);
    }

    [Theory]
    [InlineData("log/checkpoint")]
    [InlineData("log/state")]
    [InlineData("log/metadata/0")]
    [InlineData("log/data/0")]
    public async Task A_log_with_any_file_cut_to_nothing_is_not_opened(string name)
    {
        await using var follower = await Follower.OpenAsync();
        await follower.AppendAsync(1, term: 1, count: 3);
        var damaged = follower.CopyOfFiles();
        damaged.Truncate(name, 0);

        var fault = await Record.ExceptionAsync(() => Follower.OpenAsync(damaged));

        Assert.Equal("damage", Trouble.Of(fault).Cause);
    }

    [Fact]
    public async Task Another_entry_of_the_same_term_and_index_is_a_contradiction()
    {
        await using var follower = await Follower.OpenAsync();
        await follower.AppendAsync(1, term: 1, count: 3);

        await Assert.ThrowsAsync<ContradictionException>(async () => await follower.AppendAsync(3, term: 1, count: 1, content: 8));

        Assert.Equal(Trouble.Contradiction, Trouble.Of(follower.Log.Fault));
    }

    private sealed class Follower(Scratch files, RaftLog log) : IAsyncDisposable
    {
        public Scratch Files => files;

        public RaftLog Log => log;

        public IPersistentState AsRaftSeesIt => log;

        /// <param name="files">They go with it, also if it cannot be opened.</param>
        public static async Task<Follower> OpenAsync(Scratch files = null)
        {
            files ??= new Scratch();
            try
            {
                var follower = new Follower(files, await RaftLog.OpenAsync(files.Root, new Idle(new(files["snapshots"]))));
                await follower.AsRaftSeesIt.UpdateTermAsync(3, resetLastVote: true);
                return follower;
            }
            catch
            {
                files.Dispose();
                throw;
            }
        }

        public ValueTask AppendAsync(long start, long term, int count, byte content = 7)
        {
            IRaftLogEntry entry = new BinaryLogEntry { Term = term, Content = new[] { content } };
            return AsRaftSeesIt.AppendAsync(new LogEntryProducer<IRaftLogEntry>([.. Enumerable.Repeat(entry, count)]), start, skipCommitted: true);
        }

        /// <summary>As a kill would leave them.</summary>
        public Scratch CopyOfFiles()
        {
            var copy = new Scratch();
            files.Copy(files.Root, copy.Root);
            return copy;
        }

        public async ValueTask DisposeAsync()
        {
            await log.DisposeAsync();
            files.Dispose();
        }
    }

    private sealed class Idle(DirectoryInfo snapshots) : SimpleStateMachine(snapshots)
    {
        protected override ValueTask<bool> ApplyAsync(LogEntry entry, CancellationToken token) => new(false);

        protected override ValueTask PersistAsync(IAsyncBinaryWriter writer, CancellationToken token) => default;

        protected override ValueTask RestoreAsync(FileInfo snapshotFile, CancellationToken token) => default;
    }

    /// <summary>Announces 100 bytes, and ends after 50.</summary>
    private sealed record CutOff(bool IsSnapshot) : IRaftLogEntry
    {
        public long Term => 1;

        public long? Length => 100;

        public bool IsReusable => false;

        public ValueTask WriteToAsync<TWriter>(TWriter writer, CancellationToken token)
            where TWriter : IAsyncBinaryWriter => writer.WriteAsync(new byte[50], token: token);
    }
}
