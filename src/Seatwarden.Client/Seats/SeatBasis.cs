using Seatwarden.Client.Leases;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Seats;

/// <summary>What a seat rests on. A network seat's changes when it is lost, restored or carried by grace.</summary>
internal sealed record SeatBasis(LicenseSource Source, string Place, Feature[] Licenses, DateTimeOffset? Until = null)
{
    public bool IsHeld { get; init; } = true;

    /// <summary>
    /// Asked directly, since the event of a loss waits for a timer and a thread. Null where GRACE may take over.
    /// </summary>
    public Lease? Lease { get; init; }

    public bool AboveSoftLimit { get; init; }

    public int? UsesLeft { get; init; }

    public bool StandsAt(DateTimeOffset now)
    {
        var hasRunOut = Until <= now || Lease is { IsOver: true };
        return IsHeld && !hasRunOut;
    }
}
