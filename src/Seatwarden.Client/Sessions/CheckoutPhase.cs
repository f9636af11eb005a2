namespace Seatwarden.Client.Sessions;

/// <summary>The states of a <see cref="NetworkCheckout"/>.</summary>
internal enum CheckoutPhase
{
    Asking,
    Queued,
    Held,

    /// <summary>The seat is held on its lease while the server is out of touch.</summary>
    Reconnecting,

    /// <summary>
    /// The server has forgotten the seat. It is held on the rest of the earlier lease while the client asks again.
    /// </summary>
    Retaking,

    /// <summary>The lease has run out, and a grace period carries the seat.</summary>
    InGrace,

    /// <summary>The seat is not held. The client asks for it again at each heartbeat.</summary>
    Lost,

    /// <summary>The seat was given back while its user is idle. The server has no record of the checkout.</summary>
    Yielded,
    Over,
}
