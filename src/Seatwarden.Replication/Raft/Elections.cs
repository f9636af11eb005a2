using System.Runtime.CompilerServices;
using DotNext.Diagnostics;
using DotNext.Net.Cluster.Consensus.Raft;

namespace Seatwarden.Replication.Raft;

/// <summary>
/// Brings an election forward. DotNext cannot pass leadership on, so this sets two of its private timers. They decide only when
/// votes are cast, and never who may win.
/// </summary>
internal static class Elections<TMember>
    where TMember : class, IRaftClusterMember, IDisposable
{
    /// <summary>A member refuses its vote for as long as it has lately heard from a leader.</summary>
    public static void ForgetLeader(RaftCluster<TMember> cluster) => LastHeardFromLeader(cluster) = default;

    /// <summary>A follower reads its timeout when it becomes one, so this shortens a single wait.</summary>
    public static async ValueTask StandNowAsync(RaftCluster<TMember> cluster, CancellationToken cancellation)
    {
        var usual = TimeoutMilliseconds(cluster);
        await cluster.EnableStandbyModeAsync(cancellation);
        TimeoutMilliseconds(cluster) = 10;
        try
        {
            // Never cancelled, or it would stay in standby.
            await cluster.RevertToNormalModeAsync(CancellationToken.None);
        }
        finally
        {
            TimeoutMilliseconds(cluster) = usual;
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "lastUpdated")]
    private static extern ref Timestamp LastHeardFromLeader(RaftCluster<TMember> cluster);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "electionTimeout")]
    private static extern ref int TimeoutMilliseconds(RaftCluster<TMember> cluster);
}
