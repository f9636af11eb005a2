namespace Seatwarden.Client.Sessions;

/// <summary>
/// Where a session stands with its server. No state says anything about the seats: only a lease or the server's word does.
/// </summary>
internal abstract record SessionState
{
    /// <summary>Has nothing to ask or keep, and no connection.</summary>
    public sealed record Idle : SessionState;

    /// <summary>Sends requests and heartbeats.</summary>
    public sealed record Connected(SessionConnection Connection) : SessionState;

    /// <param name="Silent">The last connection, if it has only gone quiet. It stays open, since it may yet answer.</param>
    public abstract record OutOfTouch(SessionConnection? Silent) : SessionState;

    public sealed record Dialing(GroupDial Dial, SessionConnection? Silent) : OutOfTouch(Silent);

    /// <summary>Waits to dial again.</summary>
    public sealed record Pausing(TimeSpan Until, SessionConnection? Silent) : OutOfTouch(Silent);

    public sealed record Closed : SessionState;
}
