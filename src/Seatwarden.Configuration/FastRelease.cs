namespace Seatwarden.Configuration;

/// <summary>On which connections an orderly close proves that the client is dead, so that its seats are freed at once.</summary>
internal enum FastRelease
{
    /// <summary>Only for a client on the same running system as the server, where no proxy can be in between.</summary>
    Loopback,

    /// <summary>Wherever both ends see the same addresses and ports. The site vouches that nothing stands in between.</summary>
    On,
    Off,
}
