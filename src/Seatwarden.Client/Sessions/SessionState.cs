namespace Seatwarden.Client.Sessions;

/// <summary>
/// The state of a session's connection. It says nothing about the seats, which only a lease or a message from the server decides.
/// </summary>
internal abstract record SessionState
{
    /// <summary>The session has nothing to ask for or keep, and no connection.</summary>
    public sealed record Idle : SessionState;

    /// <summary>The session sends requests and heartbeats.</summary>
    public sealed record Connected(SessionConnection Connection) : SessionState;

    /// <param name="Silent">The last connection, if it has only gone quiet. It stays open, since it may yet answer.</param>
    public abstract record OutOfTouch(SessionConnection? Silent) : SessionState;

    public sealed record Dialing(GroupDial Dial, SessionConnection? Silent) : OutOfTouch(Silent);

    /// <summary>The session waits before it dials again.</summary>
    public sealed record Pausing(TimeSpan Until, SessionConnection? Silent) : OutOfTouch(Silent);

    public sealed record Closed : SessionState;
}
