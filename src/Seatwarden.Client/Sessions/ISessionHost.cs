using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Sessions;

/// <summary>
/// Everything that a session needs from outside, apart from its clock: the network, randomness and other threads. The host calls
/// its session from one thread, and never from within one of these calls. Several events may come between two ticks.
/// </summary>
internal interface ISessionHost
{
    Random Random { get; }

    /// <summary>Starts to connect and shake hands. There is no timeout: the caller resets the connection to give up.</summary>
    IServerConnection Dial(ServerAddress server, IConnectionListener listener);

    /// <summary>
    /// Runs work that may block on another thread, and then runs the action that it returns on the session's thread.
    /// </summary>
    void RunInBackground(Func<Action> work);
}

/// <summary>A connection to a server. Once it is reset or closed, its listener gets no further calls.</summary>
internal interface IServerConnection
{
    ServerAddress Server { get; }

    /// <summary>The connection's two ends as this machine sees them. Set once the connection is open.</summary>
    string Route { get; }

    /// <summary>The site named by the server's credential. Set once the connection is open.</summary>
    string? Site { get; }

    /// <summary>Whether the connection has no address to try until the name service answers.</summary>
    bool IsLookingUp { get; }

    void Send(Message message);

    /// <summary>Ends the connection with a TCP reset. The server keeps the seats until their lease ends.</summary>
    void Reset();

    /// <summary>
    /// Closes the connection in order, as the death of this process would, so the server may give its seats away.
    /// </summary>
    void Close();
}

internal interface IConnectionListener
{
    void OnOpened(IServerConnection connection);

    void OnMessage(IServerConnection connection, Message message);

    void OnEnded(IServerConnection connection, ConnectionException cause);
}
