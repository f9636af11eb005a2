using Seatwarden.Licensing;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Hal.Raft;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Hal;

/// <summary>
/// Server 1's or 2's claim to be the one that serves. Timing decides only when a tenure is begun or given up;
/// whether a commit or a renewal counts is always decided by the Raft log.
/// </summary>
internal sealed class ServingRole(PeerNetwork network, RaftNode node, LeaderHandler ownDesk, TimeProvider time, Action onChange)
{
    /// <summary>Long enough to sit out an election.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly Dictionary<(int, PeerCall), PeerConnection> _lines =
        network.Others.SelectMany(peer => new[] { (peer, PeerCall.View), (peer, PeerCall.Replicate) }).ToDictionary(key => key, key => new PeerConnection(network, key.peer));

    private readonly Lock _gate = new();
    private Task _lastView = Task.CompletedTask;
    private Task<GroupView?>? _nextView;
    private long _tenure;
    private long _recovered;
    private long _lastConfirmed;
    private volatile bool _keepsUp = true;

    public long Tenure => Volatile.Read(ref _tenure);

    /// <summary>Called a few times a second.</summary>
    public async Task TendAsync()
    {
        var (tenure, view) = (Tenure, await ViewAsync());
        if (tenure != 0)
        {
            Stands(tenure, view);
        }
        else if (view is not null && (network.Self == 1 || view.FirstIsAway) && (_keepsUp = await node.WaitForApplyAsync(view.Index)))
        {
            var next = Random.Shared.NextInt64(1, long.MaxValue);
            if (await CallLeaderAsync(PeerCall.Replicate, Replica.Takeover(view.Tenure, next)) is { } after && after.Tenure == next && await CatchUpAsync(after.Index))
            {
                Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
                Volatile.Write(ref _tenure, next);
                onChange();
            }
        }
    }

    /// <summary>A copy that a newer tenure has overtaken does no harm: nothing decided on it can be committed.</summary>
    public Snapshot Recover(long tenure)
    {
        _recovered = tenure;
        return node.Replica.Copy();
    }

    public async Task CommitAsync(JournalEntry entry)
    {
        var (tenure, command) = (_recovered, Replica.Commit(_recovered, entry));
        var started = time.GetTimestamp();
        // Safe to repeat, as the log takes each sequence number once.
        while (Tenure == tenure && time.GetElapsedTime(started) < 2 * Patience)
        {
            var view = await CallLeaderAsync(PeerCall.Replicate, command);
            if (view?.Tenure == tenure && view.Sequence == entry.Id.Sequence)
            {
                Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
                return;
            }

            Stands(tenure, view);
            await Task.Delay(20);
        }

        // It may yet be committed, so this server's ledger can no longer be trusted to match the log.
        End(tenure);
        throw new LicensingException(LedgerLoop.NotServing);
    }

    public async ValueTask<bool> ConfirmAsync(long tenure)
    {
        while (tenure != 0 && Tenure == tenure)
        {
            if (Stands(tenure, await ViewAsync()))
            {
                return true;
            }

            await Task.Delay(50);
        }

        return false;
    }

    private bool Stands(long tenure, GroupView? view)
    {
        if (view?.Tenure == tenure)
        {
            Volatile.Write(ref _lastConfirmed, time.GetTimestamp());
            return true;
        }

        if (view is not null || time.GetElapsedTime(Volatile.Read(ref _lastConfirmed)) > Patience)
        {
            End(tenure);
        }

        return false;
    }

    private void End(long tenure)
    {
        if (Interlocked.CompareExchange(ref _tenure, 0, tenure) == tenure)
        {
            onChange();
        }
    }

    // The leader tells a follower of a commit with its next message, so prompt one.
    private async Task<bool> CatchUpAsync(long index) => (await Task.WhenAll(ViewAsync().ContinueWith(_ => true, TaskScheduler.Default), node.WaitForApplyAsync(index)))[1];

    /// <summary>A view from after this call. All who ask while one is under way share the next.</summary>
    private Task<GroupView?> ViewAsync()
    {
        lock (_gate)
        {
            _nextView ??= _lastView.ContinueWith(
                _ =>
                {
                    lock (_gate)
                    {
                        _nextView = null;
                    }

                    return CallLeaderAsync(PeerCall.View, [_keepsUp ? (byte)1 : (byte)0]);
                },
                TaskScheduler.Default).Unwrap();
            _lastView = _nextView;
            return _nextView;
        }
    }

    private async Task<GroupView?> CallLeaderAsync(PeerCall call, byte[] argument)
    {
        var leader = node.Leader;
        if (!_lines.TryGetValue((leader, call), out var line))
        {
            return await ownDesk.AnswerAsync(network.Self, call, argument);
        }

        // A frozen leader is waited for only until Raft gives up on it.
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(node.LeaderChanged);
        deadline.CancelAfter(Patience);
        try
        {
            return await line.CallAsync(call, argument, GroupView.Read, deadline.Token);
        }
        catch (ConnectionException)
        {
            return null;
        }
    }
}
