using Seatwarden.Client.Store;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>
/// One session's use of the <see cref="SessionDirectory"/>: it keeps the session's own record, and finds the dead sessions that
/// its server has not been told of.
/// </summary>
internal sealed class SessionRecords(SessionDirectory directory, Guid token, TimeProvider time)
{
    private static readonly TimeSpan BetweenSearches = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly HashSet<Guid> _reported = [];
    private FileStream? _own;
    private bool _isSettled;
    private TimeSpan? _lastSearch;

    /// <summary>Records this session. Call it before the first request that can take a seat.</summary>
    public void RecordOwn(ServerAddress[] servers)
    {
        lock (_gate)
        {
            if (!_isSettled)
            {
                _isSettled = true;
                _own = directory.Record(token, [.. servers.Select(server => server.ToString())]);
            }
        }
    }

    /// <summary>
    /// Finds the dead sessions not yet reported, whichever server they used. This server may be theirs under another address, and
    /// a dead session's token need not be kept secret.
    /// </summary>
    public List<DeadSession> FindDead()
    {
        lock (_gate)
        {
            if (time.Monotonic() - _lastSearch < BetweenSearches)
            {
                return [];
            }

            _lastSearch = time.Monotonic();
            return directory.FindDead().FindAll(dead => !_reported.Contains(dead.Token));
        }
    }

    /// <summary>
    /// Called when the server could not be told, so that the very next request searches for dead sessions again.
    /// </summary>
    public void NoteUntold()
    {
        lock (_gate)
        {
            _lastSearch = null;
        }
    }

    public void NoteEnded(List<DeadSession> dead, ServerAddress[] servers)
    {
        lock (_gate)
        {
            foreach (var session in dead)
            {
                _reported.Add(session.Token);
                if (ServerAddress.ParseGroup(session.Servers).Intersect(servers).Any() || session.IsStale)
                {
                    SessionDirectory.Remove(session.Path);
                }
            }
        }
    }

    /// <param name="serverKeepsNothing">
    /// If false, the record stays, so that a later client ends this session on the server.
    /// </param>
    public void Close(bool serverKeepsNothing)
    {
        lock (_gate)
        {
            _isSettled = true;
            if (_own is null)
            {
                return;
            }

            if (!serverKeepsNothing)
            {
                SessionDirectory.Disown(_own);
            }

            _own.Dispose();
            if (serverKeepsNothing)
            {
                SessionDirectory.Remove(_own.Name);
            }
        }
    }
}
