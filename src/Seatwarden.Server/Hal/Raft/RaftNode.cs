using System.Net;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.Membership;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>This server's member of DotNext's Raft cluster. Any of the three may lead; leading is not serving.</summary>
internal sealed class RaftNode(RaftCluster cluster, RaftLog wal, Replica replica) : IAsyncDisposable
{
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(2);

    public Replica Replica => replica;

    /// <summary>The leader's number, or 0.</summary>
    public int Leader => (cluster.Leader?.EndPoint as IPEndPoint)?.Port ?? 0;

    public CancellationToken LeaderChanged => cluster.ConsensusToken;

    public long Term => cluster.Term;

    public long LastIndex => wal.LastEntryIndex;

    public long AppliedIndex => wal.LastAppliedIndex;

    public static async Task<RaftNode> StartAsync(string directory, Replica replica, RaftTransport transport)
    {
        var configuration = new RaftCluster.CustomTransportConfiguration(transport.EndPoint, transport, transport)
        {
            LowerElectionTimeout = 500,
            UpperElectionTimeout = 1000,
            HeartbeatThreshold = 0.2,
            ConnectTimeout = TimeSpan.FromMilliseconds(500),
            RequestTimeout = TimeSpan.FromSeconds(1.5),
            ColdStart = false,
            ConfigurationStorage = null!,
        };
        var members = ((InMemoryClusterConfigurationStorage<EndPoint>)configuration.ConfigurationStorage).CreateInitialConfigurationBuilder();
        Enumerable.Range(1, 3).ToList().ForEach(number => members.Add(RaftTransport.Label(number)));
        members.Build();

        await replica.RestoreAsync();
        var wal = new RaftLog(Path.Combine(directory, "log"), replica);
        var cluster = new RaftCluster(configuration) { AuditTrail = wal };
        await cluster.StartAsync();
        return new RaftNode(cluster, wal, replica);
    }

    /// <summary>True if a majority confirmed this member as leader during the call, and all earlier commits are applied here.</summary>
    public Task<bool> ConfirmAsync() => TryAsync(token => cluster.ApplyReadBarrierAsync(ReadBarrierType.Strong, token));

    /// <summary>True once the command is committed and applied here. After false it may still be.</summary>
    public Task<bool> ReplicateAsync(byte[] command) => TryAsync(token => cluster.ReplicateAsync(command, token: token));

    public Task<bool> ForceReplicationAsync() => TryAsync(cluster.ForceReplicationAsync);

    public Task<bool> WaitForApplyAsync(long index) => TryAsync(token => wal.WaitForApplyAsync(index, token));

    public async ValueTask DisposeAsync()
    {
        await cluster.StopAsync();
        await cluster.DisposeAsync();
        await TryAsync(token => new(wal.FlushAsync(token)));
        await wal.DisposeAsync();
        await replica.DisposeAsync();
    }

    private static async Task<bool> TryAsync(Func<CancellationToken, ValueTask> call)
    {
        using var deadline = new CancellationTokenSource(CallTimeout);
        try
        {
            await call(deadline.Token);
            return true;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // No leader, no quorum, no time or no disk: to the caller they are all "not now".
            return false;
        }
    }
}
