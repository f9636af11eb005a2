namespace Seatwarden.Configuration;

/// <summary>On which connections an orderly close proves that the client is dead, so that its seats are freed at once.</summary>
internal enum FastRelease
{
    /// <summary>Only for a client on the server's own running system, where no proxy can hide.</summary>
    Loopback,

    /// <summary>Wherever both ends see the same addresses and ports. The site vouches that nothing stands in between.</summary>
    On,
    Off,
}
