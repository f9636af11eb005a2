using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>
/// The sessions that hold seats while they wait for more, or while a job that is nested in them waits. Only these can bring a
/// queue to a standstill.
/// </summary>
/// <remarks>
/// An lmxrun keeps its seat until all that it has started has ended. A job counts as nested in it only on the same machine, since
/// a job that it has merely submitted to a scheduler inherits its <see cref="Requester.JobPath"/> too.
/// </remarks>
internal sealed class WaitingHolders(LedgerState state)
{
    private readonly Dictionary<Guid, int> _waits = [];
    private readonly HashSet<Guid> _sessions = [];
    private readonly Dictionary<Job, Guid> _sessionOf = [];
    private readonly Dictionary<EntryId, Entry> _reservedJobs = [];
    private readonly Dictionary<EntryId, Entry> _reservations = [];
    private readonly Dictionary<Job, HashSet<EntryId>> _waitersWithin = [];

    public IReadOnlySet<Guid> Sessions => _sessions;

    /// <summary>
    /// The waiters of jobs for which seats are set aside. Like a holder, such a job keeps those while it waits.
    /// </summary>
    public IReadOnlyCollection<Entry> ReservedJobs => _reservedJobs.Values;

    public IReadOnlyCollection<Entry> Reservations => _reservations.Values;

    /// <summary>Whether <see cref="DeadlockResolver"/> has checked these sessions since any entry last changed.</summary>
    public bool AreExamined { get; set; }

    /// <summary>Returns the waiters of the jobs that run within this client, in order of arrival.</summary>
    public IEnumerable<Entry> NestedIn(Requester who) => _waitersWithin.TryGetValue(new(who.Machine, who.JobPath), out var ids)
        ? ids.Select(state.Find).OfType<Entry>().OrderBy(waiter => waiter.Order)
        : [];

    /// <summary>Follows the change of one entry. Call it after the state has been updated.</summary>
    public void Replace(Entry? before, Entry? after)
    {
        // Prolonging a reservation changes no wait, and a scheduler prolongs thousands at a time.
        AreExamined &= before?.Kind == EntryKind.Reservation && before.Claims == after?.Claims && before.Count == after.Count;
        if (before is not null)
        {
            IndexOf(before)?.Remove(before.Id);
        }

        if (after is not null)
        {
            IndexOf(after)?.Add(after.Id, after);
        }

        if ((after ?? before) is not { Id.Session: var session } entry || (before?.NeedsSession != true && !entry.NeedsSession))
        {
            return;
        }

        var rise = (after?.Kind == EntryKind.Waiting ? 1 : 0) - (before?.Kind == EntryKind.Waiting ? 1 : 0);
        if (rise != 0 && (_waits.Remove(session, out var waits) ? waits + rise : rise) is > 0 and var sum)
        {
            _waits.Add(session, sum);
        }

        var job = new Job(entry.Who.Machine, entry.Who.JobPath);
        if (job.Path.Length > 0)
        {
            FollowNesting(entry.Id, job, rise);
        }

        Review(session, job);
    }

    private Dictionary<EntryId, Entry>? IndexOf(Entry entry) => entry switch
    {
        { Kind: EntryKind.Reservation } => _reservations,
        { Kind: EntryKind.Waiting, Wanted.IsForReservedJob: true } => _reservedJobs,
        _ => null,
    };

    private void FollowNesting(EntryId id, Job job, int rise)
    {
        if (state.CountOf(id.Session) > 0)
        {
            _sessionOf[job] = id.Session;
        }
        else if (_sessionOf.GetValueOrDefault(job) == id.Session)
        {
            _sessionOf.Remove(job);
        }

        for (var outer = job.Outer; rise != 0 && outer.Path.Length > 0; outer = outer.Outer)
        {
            var waiters = _waitersWithin.Ensure(outer);
            if (rise > 0)
            {
                waiters.Add(id);
            }
            else if (waiters.Remove(id) && waiters.Count == 0)
            {
                _waitersWithin.Remove(outer);
            }

            if (_sessionOf.TryGetValue(outer, out var session))
            {
                Review(session, outer);
            }
        }
    }

    private void Review(Guid session, Job job)
    {
        var waits = _waits.GetValueOrDefault(session);
        if ((waits > 0 || _waitersWithin.ContainsKey(job)) && state.CountOf(session) > waits)
        {
            _sessions.Add(session);
        }
        else
        {
            _sessions.Remove(session);
        }
    }

    private readonly record struct Job(string Machine, string Path)
    {
        public Job Outer => this with { Path = Path[..Math.Max(0, Path.LastIndexOf('/'))] };
    }
}
