using DotNext.IO;
using DotNext.IO.Log;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Seatwarden.Server.Hal.Raft;

namespace Seatwarden.Server.Tests;

public class RaftLogTests
{
    [Fact]
    public async Task The_files_hold_each_entry_by_the_time_that_a_follower_acknowledges_it()
    {
        await using var follower = new Follower();
        for (var index = 1; index <= 10; index++)
        {
            await follower.AppendAsync(index, term: 1, count: 1);
            await using var restarted = new Follower(checkpoint: File.ReadAllBytes(follower.Files["log/checkpoint"]));
            Assert.Equal(index, restarted.Log.LastEntryIndex);
        }
    }

    [Theory]
    [InlineData(1, 2, 5)]
    [InlineData(1, 5, 6)]
    [InlineData(2, 2, 3)]
    public async Task Only_entries_of_another_term_cut_the_log_short(long term, int count, long last)
    {
        await using var follower = new Follower();
        await follower.AppendAsync(1, term: 1, count: 5);
        await follower.AppendAsync(2, term, count);
        Assert.Equal(last, follower.Log.LastEntryIndex);
    }

    [Fact]
    public async Task Half_an_entry_is_not_stored()
    {
        await using var follower = new Follower();
        await Assert.ThrowsAsync<EndOfStreamException>(async () => await follower.Log.AppendAsync(new LogEntryProducer<IRaftLogEntry>([new CutOff(IsSnapshot: false)]), 1));
        Assert.Equal(0, follower.Log.LastEntryIndex);
    }

    [Fact]
    public async Task Half_a_snapshot_is_not_left_for_the_next_start()
    {
        await using var follower = new Follower();
        await Assert.ThrowsAsync<EndOfStreamException>(async () => await follower.Log.AppendAsync(new CutOff(IsSnapshot: true), 9));
        Assert.Empty(Directory.GetFiles(follower.Files["snapshots"]));
    }

    private sealed class Follower : IAsyncDisposable
    {
        public Follower(byte[] checkpoint = null)
        {
            File.WriteAllBytes(Path.Combine(Directory.CreateDirectory(Files["log"]).FullName, "checkpoint"), checkpoint ?? []);
            Log = new RaftLog(Files["log"], new Idle(new(Files["snapshots"])));
        }

        public Scratch Files { get; } = new();

        /// <summary>As Raft sees it.</summary>
        public IPersistentState Log { get; }

        public ValueTask AppendAsync(long start, long term, int count) =>
            Log.AppendAsync(new LogEntryProducer<IRaftLogEntry>([.. Enumerable.Repeat(new BinaryLogEntry { Term = term, Content = new byte[] { 7 } }, count)]), start, skipCommitted: true);

        public async ValueTask DisposeAsync()
        {
            await ((IAsyncDisposable)Log).DisposeAsync();
            Files.Dispose();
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
