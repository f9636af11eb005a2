using System.Collections.Concurrent;
using Seatwarden.Hosting;
using Seatwarden.Web.Logins;

namespace Seatwarden.Dashboard;

/// <summary>The dashboard's sessions, which end with the server.</summary>
internal sealed class MemorySessions(TimeProvider time) : ISessionStore
{
    private const int MaxSessions = 2000;

    private readonly ConcurrentDictionary<string, (Identity Identity, long Since)> _sessions = [];

    public void Add(string secret, Identity identity)
    {
        if (_sessions.Count >= MaxSessions)
        {
            // Take from whoever has most, so that one account in a loop logs nobody else out.
            var most = _sessions.CountBy(session => session.Value.Identity.Name).MaxBy(name => name.Value).Key;
            _sessions.TryRemove(_sessions.MinBy(session => (session.Value.Identity.Name != most, session.Value.Since)));
        }

        _sessions[secret] = (identity, time.GetTimestamp());
    }

    public Identity? Find(string secret) =>
        _sessions.TryGetValue(secret, out var session) && time.GetElapsedTime(session.Since) < ISessionStore.Lifetime
            ? session.Identity
            : null;

    public void Remove(string secret) => _sessions.TryRemove(secret, out _);
}
