using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// All that a session has of the world, apart from its clock: the network, chance and other threads. The host calls its
/// session from one thread, and never from within one of these calls. Several events may come between two ticks.
/// </summary>
internal interface ISessionHost
{
    Random Random { get; }

    /// <summary>Begins to connect and shake hands, for as long as it takes or until the connection is reset.</summary>
    IServerConnection Dial(ServerAddress server, IConnectionListener listener);

    /// <summary>Runs work that may block on another thread, and then what it returns on the session's.</summary>
    void RunInBackground(Func<Action> work);
}

/// <summary>A connection to a server. After it is reset or closed, its listener hears no more of it.</summary>
internal interface IServerConnection
{
    ServerAddress Server { get; }

    /// <summary>Its two ends as this machine sees them, once it is open.</summary>
    string Route { get; }

    /// <summary>That of the server's credential, once it is open.</summary>
    string? Site { get; }

    void Send(Message message);

    /// <summary>Ends it in a way that says nothing about this process.</summary>
    void Reset();

    /// <summary>Ends it as the death of this process would, so the server may give its seats away.</summary>
    void Close();
}

internal interface IConnectionListener
{
    void OnOpened(IServerConnection connection);

    void OnMessage(IServerConnection connection, Message message);

    void OnEnded(IServerConnection connection, ConnectionException cause);
}
