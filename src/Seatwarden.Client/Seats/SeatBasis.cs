using Seatwarden.Client.Grace;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Seats;

/// <summary>
/// The source, licenses and time limits of a seat, as one immutable value. A network seat gets a new one when it is lost,
/// restored or carried by grace.
/// </summary>
internal sealed record SeatBasis(LicenseSource Source, string Place, Feature[] Licenses, DateTimeOffset? Until = null)
{
    public bool IsHeld { get; init; } = true;

    /// <summary>
    /// The lease of a network seat. IsHeld reads it directly, because the Lost event waits for a timer and a thread and may be
    /// late. Null if GRACE may take over when the lease ends.
    /// </summary>
    public Lease? Lease { get; init; }

    public bool AboveSoftLimit { get; init; }

    /// <summary>How long the license lasts, as of the checkout or a renewal. Null for a borrow, grace or a trial.</summary>
    public LicenseStanding? Standing { get; init; }

    public int? UsesLeft { get; init; }

    /// <summary>
    /// <see cref="Until"/> in monotonic time, so that a step of the wall clock neither ends nor prolongs a running seat.
    /// </summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>
    /// For a borrow or an activated license, returns why it is void, or null while it is good. Another process of this user may
    /// be the one that ends it.
    /// </summary>
    public Func<string?>? WhyVoid { get; init; }

    /// <summary>For a borrow, returns its later end if any process has extended it; otherwise null.</summary>
    public Func<SeatBasis, (DateTimeOffset Until, TimeSpan Deadline)?>? LaterEnd { get; init; }

    /// <summary>Records the use during a grace period, which the server cannot see.</summary>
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
        // A server lends beyond a license's end only if it has the renewal.
        if (Source == LicenseSource.Borrow && Array.Exists(Licenses, license => license.End < Until?.Day()))
        {
            return null;
        }

        // The server tells a network seat when its license ends, since only it knows of renewals and whose midnight counts. The
        // client's own check comes a day later, and covers a license that the server has unloaded.
        var lastSure = Source == LicenseSource.Network ? today.AddDays(-1) : today;
        return Array.Find(Licenses, license => license.End < lastSure)?.CheckDates(today);
    }
}
