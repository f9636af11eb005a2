using System.Net;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.Membership;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>One run of this member of DotNext's Raft cluster. Any of the three may lead; leading is not serving.</summary>
internal sealed class RaftNode(RaftCluster cluster, RaftStore store, RaftTransport transport) : IAsyncDisposable
{
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(2);

    // The log's memory is freed with it, so it outlives every call. The node's own life counts as one.
    private readonly TaskCompletionSource _callsEnded = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _calls = 1;
    private volatile bool _isStopping;

    public RaftStore Store => store;

    public Replica Replica => store.Replica;

    public RaftLog Log => store.Log;

    public RaftTransport Transport => transport;

    /// <summary>The leader's number, or 0.</summary>
    public int Leader => (cluster.Leader?.EndPoint as IPEndPoint)?.Port ?? 0;

    public CancellationToken LeaderChanged => cluster.ConsensusToken;

    public long Term => cluster.Term;

    public long LastIndex => Log.LastEntryIndex;

    public long AppliedIndex => Log.LastAppliedIndex;

    public static async Task<RaftNode> StartAsync(RaftStore store, RaftTransport transport)
    {
        var configuration = new RaftCluster.CustomTransportConfiguration(transport.EndPoint, transport, transport)
        {
            LowerElectionTimeout = 500,
            UpperElectionTimeout = 1000,
            HeartbeatThreshold = 0.2,
            ConnectTimeout = TimeSpan.FromMilliseconds(500),
            RequestTimeout = TimeSpan.FromSeconds(1.5),
            ColdStart = false,
            IsLeaderLeaseEnabled = false,
            ConfigurationStorage = null!,
        };
        var storage = (InMemoryClusterConfigurationStorage<EndPoint>)configuration.ConfigurationStorage;
        var members = storage.CreateInitialConfigurationBuilder();
        Enumerable.Range(1, 3).ToList().ForEach(number => members.Add(RaftTransport.Label(number)));
        members.Build();

        var cluster = new RaftCluster(configuration) { AuditTrail = store.Log };
        await cluster.StartAsync();
        return new RaftNode(cluster, store, transport);
    }

    /// <summary>True if a majority confirmed it as leader during the call, and all earlier commits are applied here.</summary>
    public Task<bool> ConfirmAsync() => TryAsync(token => cluster.ApplyReadBarrierAsync(ReadBarrierType.Strong, token));

    /// <summary>True once the command is committed and applied here. After false it may still be.</summary>
    public Task<bool> ReplicateAsync(byte[] command) => TryAsync(async token =>
    {
        await cluster.ReplicateAsync(command, token: token);
        Log.Mark(AppliedIndex);
    });

    public Task<bool> ForceReplicationAsync() => TryAsync(cluster.ForceReplicationAsync);

    /// <summary>For a leader that is known to be gone: this member may vote for another at once.</summary>
    public void ForgetLeader() => Elections<RaftClusterMember>.ForgetLeader(cluster);

    public Task<bool> StandForElectionAsync() => TryAsync(token => Elections<RaftClusterMember>.StandNowAsync(cluster, token));

    public Task<bool> WaitForApplyAsync(long index) => TryAsync(token => Log.WaitForApplyAsync(index, token));

    /// <summary>Syncs a file, so that a failing disk shows even while nothing is committed.</summary>
    public Task<bool> ProbeDiskAsync() =>
        TryAsync(_ => new(Task.Run(() => Log.Mark(AppliedIndex, sync: true), CancellationToken.None)));

    /// <summary>Its peers lose it at once. The rest waits for the disk, however long that hangs.</summary>
    public async ValueTask DisposeAsync()
    {
        _isStopping = true;
        transport.Cut();
        await cluster.StopAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        EndCall();
        await _callsEnded.Task;
        await cluster.DisposeAsync();
        await store.DisposeAsync();
    }

    private async Task<bool> TryAsync(Func<CancellationToken, ValueTask> call)
    {
        Interlocked.Increment(ref _calls);
        using var deadline = new CancellationTokenSource(CallTimeout);
        try
        {
            ObjectDisposedException.ThrowIf(_isStopping, this);
            await call(deadline.Token);
            return true;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // No leader, no quorum, no time or no disk: to the caller they are all "not now".
            return false;
        }
        finally
        {
            EndCall();
        }
    }

    private void EndCall()
    {
        if (Interlocked.Decrement(ref _calls) == 0)
        {
            _callsEnded.TrySetResult();
        }
    }
}
