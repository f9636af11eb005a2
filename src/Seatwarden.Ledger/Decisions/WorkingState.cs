using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Queueing;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Decisions;

/// <summary>Holds the ledger's state, the counts and queues that derive from it, and the changes since the last commit.</summary>
/// <remarks>
/// Only the ledger's thread may use this class.
/// <list type="bullet">
/// <item>Every change to an entry goes through Open, Reduce or Retime, which update all derived data and record the event. A
/// change made directly to the state would be neither counted nor stored.</item>
/// <item>The state is updated first, then the counts, then the queues, since each reads the ones before it.</item>
/// <item>Rollback undoes the changes in reverse order, and leaves the entries as they were at the last commit.</item>
/// </list>
/// </remarks>
internal sealed class WorkingState
{
    private readonly List<Change> _uncommitted;

    public WorkingState(LedgerState state, Catalog catalog, IEnumerable<Change> uncommitted)
    {
        State = state;
        Catalog = catalog;
        Counts = new SeatCounts(catalog);
        Queues = new WaitQueues(catalog, state, Counts);
        WaitingHolders = new WaitingHolders(state);
        Limits = new FairLimits(state);
        _uncommitted = [.. uncommitted];
        foreach (var entry in state.Entries)
        {
            UpdateDerived(null, entry);
        }
    }

    /// <summary>Goes on under another catalog, and keeps what does not depend on it.</summary>
    public WorkingState(WorkingState before, Recount recount)
    {
        State = before.State;
        Catalog = recount.Catalog;
        Counts = recount.CatchUp(State);
        Queues = new WaitQueues(Catalog, State, Counts);
        WaitingHolders = before.WaitingHolders;
        WaitingHolders.AreExamined = false;
        Limits = before.Limits;
        _uncommitted = before._uncommitted;
        foreach (var entry in State.Entries)
        {
            Queues.Replace(null, entry);
        }
    }

    public LedgerState State { get; }

    public Catalog Catalog { get; }

    public SeatCounts Counts { get; }

    public WaitQueues Queues { get; }

    public WaitingHolders WaitingHolders { get; }

    public FairLimits Limits { get; }

    public IReadOnlyList<Change> Uncommitted => _uncommitted;

    public Entry Open(Entry entry, DateTimeOffset now) =>
        Apply(new LedgerEvent.Opened(entry with { Order = State.NextOrder }), now, dismissal: null).Entry;

    /// <summary>Opens an entry that no client numbered. Negative numbers keep these apart from a client's.</summary>
    public void OpenFor(Entry origin, EntryKind kind, int count, Claim claim, DateTimeOffset now, TimeSpan duration)
    {
        var id = origin.Id with { Number = -State.NextOrder };
        Open(new Entry(id, kind, origin.Who, origin.Wanted, count, [claim], now) { Until = now + duration }, now);
    }

    /// <summary>Returns how a request could be met now, without passing those who already wait.</summary>
    public Plan PlanFor(Entry request) => Queues.RightsBefore(request) is { Earmarks.Count: > 0 }
        ? PlanFor([request]).Plans[0]
        : Planner.Find(Catalog, Counts, request, Queues.RightsBefore(request)?.Pools);

    /// <inheritdoc cref="PlanFor(Entry)"/>
    public JointPlan PlanFor(Entry[] requests) => JointPlan.Find(Catalog, Counts, requests, Queues.RightsBefore);

    public void Reduce(EntryId id, int remaining, Cause cause, DateTimeOffset now, Refusal? dismissal = null) =>
        Apply(new LedgerEvent.Reduced(id, remaining, cause), now, dismissal);

    public void Retime(Entry entry, DateTimeOffset now) => Apply(new LedgerEvent.Retimed(entry), now, dismissal: null);

    public void Commit() => _uncommitted.Clear();

    public void Rollback()
    {
        foreach (var change in Enumerable.Reverse(_uncommitted))
        {
            State.Replace(change.After, change.Before);
            UpdateDerived(change.After, change.Before);
        }

        _uncommitted.Clear();
        Queues.MarkAllChanged();
    }

    private Change Apply(LedgerEvent decision, DateTimeOffset now, Refusal? dismissal)
    {
        var (before, after) = State.Apply(decision);
        var claims = (after ?? before)?.Claims ?? [];
        var levels = new (long Used, long Above, long Rise)[claims.Length];
        for (var i = 0; i < claims.Length; i++)
        {
            levels[i].Used = Counts.Of(claims[i].FeatureKey).Used;
        }

        UpdateDerived(before, after);
        for (var i = 0; i < claims.Length; i++)
        {
            var counts = Counts.Of(claims[i].FeatureKey);
            levels[i] = (counts.Used, counts.AboveSoftLimit(now.Day()), counts.Used - levels[i].Used);
        }

        _uncommitted.Add(new Change(decision, before, after, levels, dismissal));
        return _uncommitted[^1];
    }

    private void UpdateDerived(Entry? before, Entry? after)
    {
        Counts.Replace(before, after);
        Queues.Replace(before, after);
        Limits.Replace(before, after);
        if (before is { NeedsSession: true } && Queues.Stalled.Count > 0 && WaitingHolders.Sessions.Contains(before.Id.Session))
        {
            // This holder's seats may be what stalled a waiter, so clear all marks until the next deadlock check.
            Queues.Stall([]);
        }

        WaitingHolders.Replace(before, after);
    }
}
