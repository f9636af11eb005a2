using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>The sessions that hold seats while they wait for more. Only these can bring a queue to a standstill.</summary>
internal sealed class WaitingHolders(LedgerState state)
{
    private readonly Dictionary<Guid, int> _waits = [];
    private readonly HashSet<Guid> _sessions = [];

    public IReadOnlySet<Guid> Sessions => _sessions;

    /// <summary>Whether <see cref="DeadlockResolver"/> has checked these sessions since any entry last changed.</summary>
    public bool AreExamined { get; set; }

    /// <summary>Follows the change of one entry. Call it after the state has been updated.</summary>
    public void Replace(Entry? before, Entry? after)
    {
        AreExamined = false;
        var rise = (after?.Kind == EntryKind.Waiting ? 1 : 0) - (before?.Kind == EntryKind.Waiting ? 1 : 0);
        if ((after ?? before)?.Id.Session is not { } session || (rise == 0 && !_waits.ContainsKey(session)))
        {
            return;
        }

        _waits.Remove(session, out var waits);
        _sessions.Remove(session);
        waits += rise;
        if (waits > 0)
        {
            _waits.Add(session, waits);
        }

        if (waits > 0 && state.CountOf(session) > waits)
        {
            _sessions.Add(session);
        }
    }
}
