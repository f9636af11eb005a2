using System.Diagnostics.CodeAnalysis;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Server.Hal.Healing;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Hal;

/// <summary>
/// Failover: begins and ends the tenures in which server 1 or 2 serves. Timing decides only when a tenure is begun or
/// given up; whether a commit or a renewal counts is always decided by the Raft log.
/// </summary>
internal sealed class ServingRole(
    int self,
    Participation raft,
    LeaderClient leader,
    Func<Task<(bool IsKnown, Snapshot? Snapshot)>> findSeed,
    TimeProvider time)
{
    private static readonly TimeSpan CommitRetry = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan ConfirmRetry = TimeSpan.FromMilliseconds(50);

    private long _tenure;
    private long _recoveredTenure;
    private long _lastConfirmed;
    private volatile Start? _start;
    private volatile bool _hasLeft;
    private bool _beginsWithSeed;

    public event Action? TenureChanged;

    /// <summary>0 while this server does not serve.</summary>
    public long Tenure => Volatile.Read(ref _tenure);

    /// <summary>Called a few times a second.</summary>
    public async Task TendAsync()
    {
        var tenure = Tenure;
        if (_hasLeft || !raft.MayServe || raft.Node is not { } node)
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

        leader.KeepsUp = await node.WaitForApplyAsync(view.Index) && !node.Replica.Contradicts(view.Position);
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
        var start = _start ?? throw new InvalidOperationException("No tenure has begun.");
        var own = start.Replica.Copy();
        _recoveredTenure = tenure;
        _beginsWithSeed = own.Id.Sequence == 0 && start.Seed is not null;
        return _beginsWithSeed && start.Seed is { } seed ? seed with { Id = seed.Id with { Sequence = 0 } } : own;
    }

    public async Task CommitAsync(JournalEntry entry, LedgerState state)
    {
        if (_beginsWithSeed && entry.Id.Sequence == 1)
        {
            // An ordinary commit that opens everything, so that a member of release 1.0 can apply it too.
            entry = entry with { Events = Snapshot.EventsOf(state), HasUnrecordedChanges = true };
        }

        var tenure = _recoveredTenure;
        var command = Replica.Commit(tenure, entry);
        var started = time.GetTimestamp();
        // Safe to repeat, as the log takes each sequence number once.
        while (Tenure == tenure && time.GetElapsedTime(started) < 2 * LeaderClient.Patience)
        {
            var view = await leader.ReplicateAsync(command);
            if (ConfirmOrEnd(tenure, view) && view.Sequence == entry.Id.Sequence)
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
        var (isSeedKnown, seed) = seen.Sequence == 0 ? await findSeed() : (true, null);
        if (!isSeedKnown)
        {
            return;
        }

        var next = Random.Shared.NextInt64(1, long.MaxValue);
        var view = await leader.ReplicateAsync(Replica.Takeover(seen.Tenure, next));
        if (view?.Tenure != next || !await CatchUpAsync(node, view.Index) || node.Replica.Position.Tenure != next)
        {
            return;
        }

        _start = new Start(node.Replica, seed);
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
        if (view?.Tenure == tenure)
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

    /// <summary>What the latest tenure began with: the replica, or for a new group perhaps a restored state.</summary>
    private sealed record Start(Replica Replica, Snapshot? Seed);
}
