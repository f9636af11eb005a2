using Seatwarden.Ledger.State;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Timers;

/// <summary>Requests that are put off while a server waits for holders whom it may have forgotten.</summary>
/// <param name="loop">Whose thread alone calls this.</param>
internal sealed class Newcomers(LedgerLoop loop)
{
    private const int Limit = 50_000;

    private readonly Dictionary<EntryId, (long Place, IJob Job)> _waiting = [];
    private long _lastPlace;
    private bool _areAdmitted;

    public int Count => _waiting.Count;

    public bool IsFull => _waiting.Count >= Limit;

    /// <param name="id">What it asks for. A repeat keeps its place.</param>
    /// <param name="job">Is run again.</param>
    public void PutOff(EntryId id, IJob job)
    {
        _waiting[id] = (_waiting.TryGetValue(id, out var earlier) ? earlier.Place : ++_lastPlace, job);
        _areAdmitted = false;
    }

    /// <returns>False if it is not there, since its client has given up.</returns>
    public bool Remove(EntryId id) => _waiting.Remove(id);

    /// <summary>Lets them ask again, in the order in which they came, once the wait is over.</summary>
    public void Admit(Turn turn)
    {
        if (_areAdmitted || turn.Continuity.IsWaiting)
        {
            return;
        }

        _areAdmitted = true;
        foreach (var (_, job) in _waiting.Values.OrderBy(request => request.Place).ToList())
        {
            loop.Submit(job);
        }
    }

    public void Clear() => _waiting.Clear();
}
