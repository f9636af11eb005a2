using Seatwarden.Client.Grace;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;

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

    /// <summary><see cref="Until"/> in monotonic time, so that no step of the calendar ends or prolongs a running seat.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>For a borrow: null while its ticket is good. Any process of this user may hear that it is void.</summary>
    public Func<string?>? WhyVoid { get; init; }

    /// <summary>For a grace period, whose use the server does not see.</summary>
    public GraceMeter? Meter { get; init; }

    public SeatBasis Begun(TimeProvider time) =>
        Until is { } until && Deadline is null ? this with { Deadline = time.Monotonic() + (until - time.GetUtcNow()) } : this;

    public bool StandsAt(TimeSpan now)
    {
        var hasRunOut = Deadline <= now || Lease is { IsOver: true };
        return IsHeld && !hasRunOut;
    }

    public LicenseError? FirstEnded(DateOnly today)
    {
        // Only the server knows of renewals and whose midnight counts, so it tells a network seat of its end. The client's own
        // check comes a day late, for a license that the server no longer has and so cannot speak of.
        var lastSure = Source == LicenseSource.Network ? today.AddDays(-1) : today;
        return Array.Find(Licenses, license => license.End < lastSure)?.CheckDates(today);
    }
}
