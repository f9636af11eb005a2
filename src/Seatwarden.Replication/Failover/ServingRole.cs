using System.Diagnostics.CodeAnalysis;
using Seatwarden.Licensing;
using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;
using Seatwarden.Replication.Raft;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Failover;

/// <summary>Performs failover: begins and ends the serving terms of server 1 or 2.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>Timing decides only when a serving term is begun or given up. The Raft log alone decides whether a commit or a lease
/// renewal counts, so two servers that both believe that they serve cannot both grant.</item>
/// <item>A serving term begins with a takeover record under a random id, and only once this member has applied the log up to that
/// record. Otherwise the ledger would start without the latest grants.</item>
/// <item>A commit with an unknown outcome ends the serving term, since the ledger may then differ from the log.</item>
/// </list>
/// One loop calls <see cref="TendAsync"/>. The ledger's thread calls <see cref="Recover"/> and <see cref="CommitAsync"/>. Any
/// thread may call the rest.
/// </remarks>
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

    /// <summary>The id of the present serving term, or 0 while this server does not serve.</summary>
    public long ServingTerm => Volatile.Read(ref _servingTerm);

    /// <summary>Whether this server leaves the serving to the other one, which can grant seats while this one cannot.</summary>
    public required Func<bool> GivesWay { get; init; }

    /// <summary>
    /// Confirms or ends the serving term, or takes over if it is this server's turn. Called ten times a second.
    /// </summary>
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

    /// <summary>Ends the serving term for good, because this server is stopping.</summary>
    public void Leave()
    {
        _hasLeft = true;
        End(ServingTerm);
    }

    /// <summary>
    /// Copies the state for the ledger of a serving term. It does no harm if a newer serving term has begun meanwhile, since
    /// nothing that is decided on the copy can then be committed.
    /// </summary>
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
        // The proposal is safe to repeat, as the log takes each sequence number only once.
        while (ServingTerm == servingTerm && time.GetElapsedTime(started) < 2 * LeaderClient.CallTimeout)
        {
            var view = await leader.ReplicateAsync(proposal);
            if (ConfirmOrEnd(servingTerm, view) && view.Position.Sequence == entry.Id.Sequence)
            {
                return;
            }

            await Task.Delay(CommitRetry);
        }

        // The proposal may still be committed later, so this server's ledger cannot be trusted to match the log.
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
        Invariants.Check(self != 3, "The witness never serves.");
        var next = Random.Shared.NextInt64(1, long.MaxValue);
        var view = await leader.ReplicateAsync(Proposal.Takeover(seen.Position.ServingTerm, next));
        var hasBegun = view?.Position.ServingTerm == next && await CatchUpAsync(node, view.Position.Index);
        if (!hasBegun || node.Replica.Applied.Position.ServingTerm != next)
        {
            return;
        }

        Invariants.Check(ServingTerm == 0, "A serving term begins only after the previous one has ended.");
        _replica = node.Replica;
        Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
        Volatile.Write(ref _servingTerm, next);
        ServingTermChanged?.Invoke();
    }

    private async Task<bool> CatchUpAsync(RaftNode node, long index)
    {
        // A follower learns of a commit only with the leader's next message. Asking for a view makes the leader send one.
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
