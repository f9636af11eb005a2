using DotNext.IO;
using DotNext.IO.Log;
using DotNext.Net.Cluster.Consensus.Raft;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Raft;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Tests;

/// <summary>A follower that has its group's first snapshot, at index 1, is sent records as DotNext would send them.</summary>
public class RaftLogTests
{
    private static readonly Snapshot Founded = Snapshot.Empty with { Group = Guid.NewGuid(), Position = new(1, 1, 0, 0) };

    [Fact]
    public async Task The_files_hold_each_record_by_the_time_that_a_follower_acknowledges_it()
    {
        await using var follower = await Follower.JoinAsync();
        for (var index = 2; index <= 10; index++)
        {
            await follower.AppendAsync(index, term: 1, count: 1);
            await using var restarted = new Follower(follower.CopyOfFiles());

            Assert.Equal(index, restarted.LastIndex);
        }
    }

    [Theory]
    [InlineData(1, 2, 6)]
    [InlineData(1, 5, 7)]
    [InlineData(2, 2, 4)]
    public async Task Only_records_of_another_Raft_term_cut_the_log_short(long term, int count, long last)
    {
        await using var follower = await Follower.JoinAsync();
        await follower.AppendAsync(2, term: 1, count: 5);

        await follower.AppendAsync(3, term, count);
        await using var restarted = new Follower(follower.CopyOfFiles());

        Assert.Equal(last, follower.LastIndex);
        Assert.Equal(last, restarted.LastIndex);
    }

    [Fact]
    public async Task Half_a_record_or_snapshot_is_not_stored_and_is_no_fault_of_the_log()
    {
        await using var follower = await Follower.JoinAsync();
        var record = JournalRecord.Create(new(2, 1, 0, 0), writeCommit: null).Bytes;
        var snapshot = (Founded with { Position = new(9, 1, 0, 0) }).Encode();

        var ofRecord = await Record.ExceptionAsync(() => follower.AppendAsync(2, [new(1, record[..^3])]));
        var ofSnapshot = await Record.ExceptionAsync(() => follower.InstallAsync(snapshot[..^3]));

        Assert.IsType<InvalidDataException>(ofRecord);
        Assert.IsType<InvalidDataException>(ofSnapshot);
        Assert.Equal(1, follower.LastIndex);
        Assert.Null(follower.Log.Fault);
    }

    [Fact]
    public async Task A_snapshot_that_is_sent_again_keeps_the_records_that_came_after_it()
    {
        await using var follower = await Follower.JoinAsync();
        await follower.AppendAsync(2, term: 1, count: 3);

        await follower.InstallAsync(Founded.Encode());

        Assert.Equal(4, follower.LastIndex);
    }

    [Theory]
    [InlineData("journal.db")]
    [InlineData("journal.db-wal")]
    public async Task A_log_that_has_lost_acknowledged_records_is_not_opened(string name)
    {
        await using var follower = await Follower.JoinAsync();
        await follower.AppendAsync(2, term: 1, count: 1);
        await using var restarted = new Follower(follower.CopyOfFiles());
        await restarted.AppendAsync(3, term: 1, count: 3);
        var damaged = restarted.CopyOfFiles();
        damaged.Truncate(name, 0);

        var fault = Record.Exception(() => new Follower(damaged));

        Assert.Equal("damage", MemberFault.Of(fault).Cause);
    }

    [Fact]
    public async Task Another_record_of_the_same_Raft_term_and_index_is_a_contradiction()
    {
        await using var follower = await Follower.JoinAsync();
        await follower.AppendAsync(2, term: 1, count: 3);

        await Assert.ThrowsAsync<ContradictionException>(() => follower.AppendAsync(3, term: 1, count: 1, servingTerm: 8));

        Assert.Equal(MemberFault.Contradiction, MemberFault.Of(follower.Log.Fault));
    }

    [Fact]
    public async Task The_vote_outlasts_a_kill()
    {
        await using var follower = await Follower.JoinAsync();
        await follower.Log.SaveVoteAsync(_ => new(Term: 4, For: 2, IsVoter: true), default);

        await using var restarted = new Follower(follower.CopyOfFiles());

        Assert.Equal(new Vote(Term: 4, For: 2, IsVoter: true), restarted.Log.Vote);
    }

    [Theory]
    [InlineData(7, 4, true)]
    [InlineData(7, 3, false)]
    [InlineData(7, 5, false)]
    [InlineData(6, 4, false)]
    public void A_commit_counts_only_if_it_is_the_next_of_the_present_serving_term(long servingTerm, long sequence, bool counts)
    {
        var last = new LogPosition(Index: 9, Term: 2, ServingTerm: 7, Sequence: 3);
        var proposal = Proposal.Commit(servingTerm, new JournalEntry(new(1, sequence), DateTimeOffset.UnixEpoch, 120, [], []));

        var record = Proposal.ToRecord(proposal, last, term: 2);

        Assert.Equal(counts, record.HasCommit);
        Assert.Equal(last with { Index = 10, Sequence = counts ? 4 : 3 }, record.Position);
    }

    // The adapter's base class is never constructed, so an upgrade of DotNext that leaves a call to it must fail here.
    [Fact]
    public void Only_the_internal_property_of_the_interface_falls_through_to_the_base_class()
    {
        var inherited =
            from contract in typeof(IPersistentState).GetInterfaces().Append(typeof(IPersistentState))
            from target in typeof(RaftLogAdapter).GetInterfaceMap(contract).TargetMethods
            where target.DeclaringType != typeof(RaftLogAdapter) && !target.DeclaringType.IsInterface
            select target.Name.Split('.')[^1];

        Assert.Equal(["get_ConfigurationStorage", "set_ConfigurationStorage"], inherited.Order());
    }

    private sealed class Follower : IAsyncDisposable
    {
        private readonly Scratch _files;
        private readonly IPersistentState _asRaftSeesIt;

        /// <param name="files">The follower deletes them when it is disposed, or if it cannot be opened.</param>
        public Follower(Scratch files)
        {
            _files = files;
            var journal = new JournalFile(files.Root);
            try
            {
                Log = RaftLog.Open(journal, StoredState.Read(files.Root), onCommit: _ => { });
                _asRaftSeesIt = RaftLogAdapter.For(Log);
            }
            catch
            {
                journal.Dispose();
                files.Dispose();
                throw;
            }
        }

        public RaftLog Log { get; }

        public long LastIndex => _asRaftSeesIt.LastEntryIndex;

        public static async Task<Follower> JoinAsync()
        {
            var follower = new Follower(new Scratch());
            await follower._asRaftSeesIt.UpdateTermAsync(3, resetLastVote: true);
            await follower.InstallAsync(Founded.Encode());
            return follower;
        }

        public async Task InstallAsync(byte[] snapshot) =>
            await _asRaftSeesIt.AppendAsync(new Sent(1, snapshot, IsSnapshot: true), startIndex: 1);

        public Task AppendAsync(int start, long term, int count, long servingTerm = 7)
        {
            var records = Enumerable.Range(start, count)
                .Select(index => JournalRecord.Create(new(index, term, servingTerm, 0), writeCommit: null));
            return AppendAsync(start, [.. records.Select(record => new Sent(term, record.Bytes))]);
        }

        public async Task AppendAsync(long start, Sent[] records) =>
            await _asRaftSeesIt.AppendAsync(new LogEntryProducer<Sent>(records), start, skipCommitted: true);

        /// <summary>The follower's files as a kill would leave them.</summary>
        public Scratch CopyOfFiles()
        {
            var copy = new Scratch();
            _files.Copy(_files.Root, copy.Root);
            return copy;
        }

        public async ValueTask DisposeAsync()
        {
            await Log.DisposeAsync();
            _files.Dispose();
        }
    }

    private sealed record Sent(long Term, byte[] Content, bool IsSnapshot = false) : IRaftLogEntry
    {
        public long? Length => Content.Length;

        public bool IsReusable => true;

        public ValueTask WriteToAsync<TWriter>(TWriter writer, CancellationToken token)
            where TWriter : IAsyncBinaryWriter => writer.WriteAsync(Content, token: token);
    }
}
