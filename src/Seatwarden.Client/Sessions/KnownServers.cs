using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sessions;

/// <summary>The server that a session was given, and the rest of its HAL group once any member names them.</summary>
internal sealed class KnownServers(ServerAddress[] given)
{
    private const int Most = 9;

    private volatile ServerAddress[] _all = given;
    private volatile string _place = given[0].ToString();

    /// <summary>Every address known so far. Any thread may read it.</summary>
    public ServerAddress[] All => _all;

    /// <summary>The address of the server that served last, for messages. Any thread may read it.</summary>
    public string Place => _place;

    public void Learn(string[] group) => _all = [.. _all.Union(ServerAddress.ParseGroup(group)).Take(Most)];

    public void NoteServing(ServerAddress server) => _place = server.ToString();
}
