namespace Seatwarden.Client.Sessions;

internal enum CheckoutPhase
{
    Asking,
    Queued,
    Held,

    /// <summary>Held on its lease, while the server is out of touch.</summary>
    Reconnecting,

    /// <summary>Held on what is left of an earlier lease, and asked for again, since the server no longer knows it.</summary>
    Retaking,

    /// <summary>Lost on the server, and carried by a grace period.</summary>
    InGrace,

    /// <summary>Not held, and asked for again at each heartbeat.</summary>
    Lost,

    /// <summary>Given back while its user is idle. The server knows nothing of it.</summary>
    Yielded,
    Over,
}
