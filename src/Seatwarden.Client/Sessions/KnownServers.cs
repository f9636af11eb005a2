using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sessions;

/// <summary>The addresses by which a session can reach its server or HAL group.</summary>
/// <remarks>
/// A member names the rest of its group, but by names that may lead nowhere from here. Behind tunnels or NAT only the search path
/// has addresses that work, so its other servers are candidates until they say which group they belong to.
/// </remarks>
/// <param name="given">The addresses that the session begins with.</param>
/// <param name="path">All servers of the search path.</param>
internal sealed class KnownServers(ServerAddress[] given, ServerAddress[] path)
{
    private const int Most = 15;

    private volatile ServerAddress[] _all = given;
    private volatile string _place = given[0].ToString();
    private string[] _group = [];

    /// <summary>Every address known so far. Any thread may read it.</summary>
    public ServerAddress[] All => _all;

    /// <summary>The other addresses of the search path, if the server has turned out to be a HAL group.</summary>
    public IEnumerable<ServerAddress> Candidates => _group.Length > 0 ? path.Except(_all).Take(Most) : [];

    /// <summary>The address of the server that served last, for messages. Any thread may read it.</summary>
    public string Place => _place;

    public void Learn(string[] group)
    {
        _group = group.Length > 0 ? group : _group;
        Add(ServerAddress.ParseGroup(group));
    }

    /// <summary>Adds a candidate if it is a member of this session's group, and returns whether it is.</summary>
    public bool Admit(ServerAddress candidate, string[] itsGroup)
    {
        var isMember = itsGroup.SequenceEqual(_group);
        Add(isMember ? [candidate] : []);
        return isMember;
    }

    public void NoteServing(ServerAddress server) => _place = server.ToString();

    private void Add(IEnumerable<ServerAddress> addresses) => _all = [.. _all.Union(addresses).Take(Most)];
}
