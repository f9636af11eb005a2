using System.Diagnostics.CodeAnalysis;
using Seatwarden.Licensing;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Failover;

/// <summary>
/// Failover: begins and ends the tenures in which server 1 or 2 serves. Timing decides only when a tenure is begun or
/// given up; whether a commit or a renewal counts is always decided by the Raft log.
/// </summary>
internal sealed class ServingRole(int self, Participation raft, LeaderClient leader, TimeProvider time)
{
    private static readonly TimeSpan CommitRetry = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan ConfirmRetry = TimeSpan.FromMilliseconds(50);

    private long _tenure;
    private long _recoveredTenure;
    private long _lastConfirmed;
    private volatile Replica? _replica;
    private volatile bool _hasLeft;

    public event Action? TenureChanged;

    /// <summary>0 while this server does not serve.</summary>
    public long Tenure => Volatile.Read(ref _tenure);

    /// <summary>Whether this server leaves the serving to the other, which can grant seats while it cannot.</summary>
    public required Func<bool> GivesWay { get; init; }

    /// <summary>Called a few times a second.</summary>
    public async Task TendAsync()
    {
        var tenure = Tenure;
        if (_hasLeft || GivesWay() || !raft.MayServe || raft.Node is not { } node)
        {
            End(tenure);
            return;
        }

        var view = await leader.ViewAsync();
        if (tenure != 0)
        {
            ConfirmOrEnd(tenure, view);
            return;
        }

        // Server 1 serves whenever it can, and server 2 only while 1 is away.
        if (view is null || (self != 1 && !view.FirstIsAway))
        {
            return;
        }

        leader.KeepsUp = await node.WaitForApplyAsync(view.Position.Index) && !node.Replica.Contradicts(view.Position);
        if (leader.KeepsUp)
        {
            await TakeOverAsync(node, view);
        }
    }

    /// <summary>Ends its tenure, and seeks no other.</summary>
    public void Leave()
    {
        _hasLeft = true;
        End(Tenure);
    }

    /// <summary>A copy that a newer tenure has overtaken does no harm: nothing decided on it can be committed.</summary>
    public Snapshot Recover(long tenure)
    {
        _recoveredTenure = tenure;
        return _replica?.Copy() ?? throw new InvalidOperationException("No tenure has begun.");
    }

    public async Task CommitAsync(JournalEntry entry)
    {
        var tenure = _recoveredTenure;
        var proposal = Proposal.Commit(tenure, entry);
        var started = time.GetTimestamp();
        // Safe to repeat, as the log takes each sequence number once.
        while (Tenure == tenure && time.GetElapsedTime(started) < 2 * LeaderClient.Patience)
        {
            var view = await leader.ReplicateAsync(proposal);
            if (ConfirmOrEnd(tenure, view) && view.Position.Sequence == entry.Id.Sequence)
            {
                return;
            }

            await Task.Delay(CommitRetry);
        }

        // It may yet be committed, so this server's ledger can no longer be trusted to match the log.
        End(tenure);
        throw new LicensingException(IJournal.NotServing);
    }

    public async ValueTask<bool> ConfirmAsync(long tenure)
    {
        while (tenure != 0 && Tenure == tenure)
        {
            if (ConfirmOrEnd(tenure, await leader.ViewAsync()))
            {
                return true;
            }

            await Task.Delay(ConfirmRetry);
        }

        return false;
    }

    private async Task TakeOverAsync(RaftNode node, GroupView seen)
    {
        var next = Random.Shared.NextInt64(1, long.MaxValue);
        var view = await leader.ReplicateAsync(Proposal.Takeover(seen.Position.Tenure, next));
        var hasBegun = view?.Position.Tenure == next && await CatchUpAsync(node, view.Position.Index);
        if (!hasBegun || node.Replica.Applied.Position.Tenure != next)
        {
            return;
        }

        _replica = node.Replica;
        Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
        Volatile.Write(ref _tenure, next);
        TenureChanged?.Invoke();
    }

    private async Task<bool> CatchUpAsync(RaftNode node, long index)
    {
        // The leader tells a follower of a commit with its next message, so prompt one.
        Task prompt = leader.ViewAsync();
        var hasApplied = await node.WaitForApplyAsync(index);
        await prompt.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return hasApplied;
    }

    /// <summary>Ends the tenure if another has begun, or if the leader has been silent for too long.</summary>
    /// <returns>Whether the view shows that the tenure stands.</returns>
    private bool ConfirmOrEnd(long tenure, [NotNullWhen(true)] GroupView? view)
    {
        if (view?.Position.Tenure == tenure)
        {
            Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
            return true;
        }

        if (view is not null || time.GetElapsedTime(Volatile.Read(ref _lastConfirmed)) > LeaderClient.Patience)
        {
            End(tenure);
        }

        return false;
    }

    private void End(long tenure)
    {
        if (tenure != 0 && Interlocked.CompareExchange(ref _tenure, 0, tenure) == tenure)
        {
            TenureChanged?.Invoke();
        }
    }
}
