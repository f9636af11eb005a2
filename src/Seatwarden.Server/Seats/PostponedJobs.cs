using Seatwarden.Ledger.State;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Seats;

/// <summary>
/// Requests that came while the server was listening for returning holders, or asking a directory service. They are decided
/// when that ends, so that their clients see no refusal.
/// </summary>
/// <param name="loop">Whose thread alone calls this.</param>
internal sealed class PostponedJobs(LedgerLoop loop)
{
    private const int Limit = 50_000;

    private readonly Dictionary<EntryId, (long Place, IJob Job)> _waiting = [];
    private long _lastPlace;
    private bool _areSubmitted;

    /// <param name="id">What it asks for. A repeat keeps its place.</param>
    /// <param name="job">Is run again.</param>
    public bool TryAdd(EntryId id, IJob job)
    {
        if (_waiting.Count >= Limit)
        {
            return false;
        }

        _waiting[id] = (_waiting.TryGetValue(id, out var earlier) ? earlier.Place : ++_lastPlace, job);
        _areSubmitted = false;
        return true;
    }

    /// <returns>False if it is not there, since its client has given up.</returns>
    public bool Remove(EntryId id) => _waiting.Count > 0 && _waiting.Remove(id);

    public void SubmitAll()
    {
        if (!_areSubmitted)
        {
            _areSubmitted = true;
            _waiting.Values.OrderBy(request => request.Place).ToList().ForEach(request => loop.Submit(request.Job));
        }
    }

    public void Clear() => _waiting.Clear();
}
