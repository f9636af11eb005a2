using Seatwarden.Ledger.State;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Seats;

/// <summary>
/// Keeps the requests that arrived while the server was listening for returning holders, or waiting for a directory service. They
/// are decided again afterwards, in their order of arrival, so that their clients see no refusal.
/// </summary>
/// <param name="loop">The loop whose thread alone may call this class.</param>
internal sealed class PostponedJobs(LedgerLoop loop)
{
    private const int Limit = 50_000;

    private readonly Dictionary<EntryId, (long Position, IJob Job)> _waiting = [];
    private long _lastPosition;
    private bool _areSubmitted;

    /// <param name="id">The entry that the request asks for. A repeated request keeps its position.</param>
    /// <param name="job">The job to submit again.</param>
    /// <returns>False if too many requests are postponed already.</returns>
    public bool TryAdd(EntryId id, IJob job)
    {
        if (_waiting.Count >= Limit)
        {
            return false;
        }

        _waiting[id] = (_waiting.TryGetValue(id, out var earlier) ? earlier.Position : ++_lastPosition, job);
        _areSubmitted = false;
        return true;
    }

    /// <returns>False if the request is not postponed, as when its client has given up.</returns>
    public bool Remove(EntryId id) => _waiting.Count > 0 && _waiting.Remove(id);

    public void SubmitAll()
    {
        if (!_areSubmitted)
        {
            _areSubmitted = true;
            _waiting.Values.OrderBy(request => request.Position).ToList().ForEach(request => loop.Submit(request.Job));
        }
    }

    public void Clear() => _waiting.Clear();
}
