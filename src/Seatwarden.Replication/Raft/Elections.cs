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
    /// <summary>
    /// Lets the member vote at once. DotNext refuses a vote for as long as it has recently heard from a leader.
    /// </summary>
    public static void ForgetLeader(RaftCluster<TMember> cluster) => LastHeardFromLeader(cluster) = default;

    /// <summary>
    /// Makes the member stand for election almost at once. DotNext reads the timeout when a member becomes a follower, so passing
    /// through standby with a short timeout shortens just one wait.
    /// </summary>
    public static async ValueTask StandNowAsync(RaftCluster<TMember> cluster, CancellationToken cancellation)
    {
        var usual = TimeoutMilliseconds(cluster);
        await cluster.EnableStandbyModeAsync(cancellation);
        TimeoutMilliseconds(cluster) = 10;
        try
        {
            // This call must not be cancelled, or the member would stay in standby.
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
