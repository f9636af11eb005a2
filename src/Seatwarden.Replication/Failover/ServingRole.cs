using System.Diagnostics.CodeAnalysis;
using Seatwarden.Licensing;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Failover;

/// <summary>
/// Failover: begins and ends the serving terms in which server 1 or 2 serves. Timing decides only when a serving term is begun or
/// given up; whether a commit or a renewal counts is always decided by the Raft log.
/// </summary>
internal sealed class ServingRole(int self, RaftMembership raft, LeaderClient leader, TimeProvider time)
{
    private static readonly TimeSpan CommitRetry = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan ConfirmRetry = TimeSpan.FromMilliseconds(50);

    private long _servingTerm;
    private long _recoveredServingTerm;
    private long _lastConfirmed;
    private volatile Replica? _replica;
    private volatile bool _hasLeft;

    public event Action? ServingTermChanged;

    /// <summary>0 while this server does not serve.</summary>
    public long ServingTerm => Volatile.Read(ref _servingTerm);

    /// <summary>Whether this server leaves the serving to the other, which can grant seats while it cannot.</summary>
    public required Func<bool> GivesWay { get; init; }

    /// <summary>Called a few times a second.</summary>
    public async Task TendAsync()
    {
        var servingTerm = ServingTerm;
        if (_hasLeft || GivesWay() || !raft.MayServe || raft.Node is not { } node)
        {
            End(servingTerm);
            return;
        }

        var view = await leader.ViewAsync();
        if (servingTerm != 0)
        {
            ConfirmOrEnd(servingTerm, view);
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

    /// <summary>Ends its serving term, and seeks no other.</summary>
    public void Leave()
    {
        _hasLeft = true;
        End(ServingTerm);
    }

    /// <summary>A copy that a newer serving term has overtaken does no harm: nothing decided on it can be committed.</summary>
    public Snapshot Recover(long servingTerm)
    {
        _recoveredServingTerm = servingTerm;
        return _replica?.Copy() ?? throw new InvalidOperationException("No serving term has begun.");
    }

    public async Task CommitAsync(JournalEntry entry)
    {
        var servingTerm = _recoveredServingTerm;
        var proposal = Proposal.Commit(servingTerm, entry);
        var started = time.GetTimestamp();
        // Safe to repeat, as the log takes each sequence number once.
        while (ServingTerm == servingTerm && time.GetElapsedTime(started) < 2 * LeaderClient.CallTimeout)
        {
            var view = await leader.ReplicateAsync(proposal);
            if (ConfirmOrEnd(servingTerm, view) && view.Position.Sequence == entry.Id.Sequence)
            {
                return;
            }

            await Task.Delay(CommitRetry);
        }

        // It may yet be committed, so this server's ledger can no longer be trusted to match the log.
        End(servingTerm);
        throw new LicensingException(IJournal.NotServing);
    }

    public async ValueTask<bool> ConfirmAsync(long servingTerm)
    {
        while (servingTerm != 0 && ServingTerm == servingTerm)
        {
            if (ConfirmOrEnd(servingTerm, await leader.ViewAsync()))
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
        var view = await leader.ReplicateAsync(Proposal.Takeover(seen.Position.ServingTerm, next));
        var hasBegun = view?.Position.ServingTerm == next && await CatchUpAsync(node, view.Position.Index);
        if (!hasBegun || node.Replica.Applied.Position.ServingTerm != next)
        {
            return;
        }

        _replica = node.Replica;
        Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
        Volatile.Write(ref _servingTerm, next);
        ServingTermChanged?.Invoke();
    }

    private async Task<bool> CatchUpAsync(RaftNode node, long index)
    {
        // The leader tells a follower of a commit with its next message, so prompt one.
        Task prompt = leader.ViewAsync();
        var hasApplied = await node.WaitForApplyAsync(index);
        await prompt.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return hasApplied;
    }

    /// <summary>Ends the serving term if another has begun, or if the leader has been silent for too long.</summary>
    /// <returns>Whether the view shows that the serving term stands.</returns>
    private bool ConfirmOrEnd(long servingTerm, [NotNullWhen(true)] GroupView? view)
    {
        if (view?.Position.ServingTerm == servingTerm)
        {
            Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
            return true;
        }

        if (view is not null || time.GetElapsedTime(Volatile.Read(ref _lastConfirmed)) > LeaderClient.CallTimeout)
        {
            End(servingTerm);
        }

        return false;
    }

    private void End(long servingTerm)
    {
        if (servingTerm != 0 && Interlocked.CompareExchange(ref _servingTerm, 0, servingTerm) == servingTerm)
        {
            ServingTermChanged?.Invoke();
        }
    }
}
