using System.Net;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.Membership;

namespace Seatwarden.Replication.Raft;

/// <summary>
/// This member's node in DotNext's Raft cluster, from when it opens its log until it leaves the group or stops. Any of the three
/// members may lead Raft, and the leader need not be the one that serves.
/// </summary>
internal sealed class RaftNode(RaftCluster cluster, RaftLog log, RaftTransport transport) : IAsyncDisposable
{
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(2);

    private volatile bool _isStopping;

    public Replica Replica => log.Replica;

    public RaftLog Log => log;

    public RaftTransport Transport => transport;

    /// <summary>The leader's number, or 0.</summary>
    public int Leader => (cluster.Leader?.EndPoint as IPEndPoint)?.Port ?? 0;

    public CancellationToken LeaderChanged => cluster.ConsensusToken;

    public Guid Group => Replica.Applied.Group;

    public long Term => cluster.Term;

    public long LastIndex => Replica.Last.Index;

    public long AppliedIndex => Replica.Applied.Position.Index;

    public static async Task<RaftNode> StartAsync(RaftLog log, RaftTransport transport)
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

        var cluster = new RaftCluster(configuration) { AuditTrail = RaftLogAdapter.For(log) };
        await cluster.StartAsync();
        return new RaftNode(cluster, log, transport);
    }

    /// <summary>
    /// True if a majority confirmed this node as leader during the call, and all earlier commits are applied here.
    /// </summary>
    public Task<bool> ConfirmAsync() => TryAsync(token => cluster.ApplyReadBarrierAsync(ReadBarrierType.Strong, token));

    /// <summary>True once the proposal is committed and applied here. False means unknown: it may still be committed.</summary>
    public Task<bool> ReplicateAsync(byte[] proposal) => TryAsync(token => cluster.ReplicateAsync(proposal, token: token));

    public Task<bool> ForceReplicationAsync() => TryAsync(cluster.ForceReplicationAsync);

    /// <summary>Lets this member vote for another at once, when the leader is known to be gone.</summary>
    public void ForgetLeader() => Elections<RaftClusterMember>.ForgetLeader(cluster);

    public Task<bool> StandForElectionAsync() => TryAsync(token => Elections<RaftClusterMember>.StandNowAsync(cluster, token));

    public Task<bool> WaitForApplyAsync(long index) => TryAsync(token => Replica.WaitForApplyAsync(index, token));

    /// <summary>Cuts the connections at once, and then waits for any write under way, however long the disk hangs.</summary>
    public async ValueTask DisposeAsync()
    {
        _isStopping = true;
        transport.Cut();
        await cluster.StopAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await cluster.DisposeAsync();
        await log.DisposeAsync();
    }

    private async Task<bool> TryAsync(Func<CancellationToken, ValueTask> call)
    {
        using var deadline = new CancellationTokenSource(CallTimeout);
        try
        {
            ObjectDisposedException.ThrowIf(_isStopping, this);
            await call(deadline.Token);
            return true;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // The cause may be no leader, no quorum, a timeout or the disk. The caller treats them all alike.
            return false;
        }
    }
}
