using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Licensing.Terms;

/// <summary>How long a license lasts, as of one day. Applications, servers and <c>lmxvendor inspect</c> all show this.</summary>
/// <param name="Kind">How it ends.</param>
/// <param name="State">How near that is.</param>
/// <param name="PaidUntil">The last day that is paid for. Null if none is set.</param>
/// <param name="ValidUntil">The last day on which it works without a renewal. For a subscription that is much sooner.</param>
internal sealed record LicenseStanding(LicenseKind Kind, LicenseState State, DateOnly? PaidUntil, DateOnly? ValidUntil)
{
    public const int NoticeDays = 14;

    // An order that is renewed with each monthly payment would otherwise be ending soon for half of the time.
    private const int SubscriptionNoticeDays = 7;

    /// <summary>The seats of a network license, with all that add to it. Null for a license that is not counted.</summary>
    public int? Seats { get; init; }

    /// <summary>Whether only some of a server's seats end on those days, and the feature goes on with the rest.</summary>
    public bool IsPartial { get; init; }

    /// <param name="license">The license.</param>
    /// <param name="origin">Its origin, if it came from an activation.</param>
    /// <param name="today">The day to judge it on.</param>
    public static LicenseStanding Of(Feature license, LicenseOrigin? origin, DateOnly today)
    {
        if (license.End is not { } end)
        {
            return new(LicenseKind.Perpetual, LicenseState.Active, null, null) { Seats = license.Count };
        }

        // A feature of a subscription may have an earlier END of its own, which no renewal moves.
        var days = origin?.CheckIn is var (ahead, renewedTo) && renewedTo == end ? ahead : (int?)null;
        var paidUntil = days is null ? end : origin?.OrderEnd;
        var notice = days is null ? NoticeDays : SubscriptionNoticeDays;
        var daysLeft = end.DayNumber - today.DayNumber;
        var state = daysLeft < 0 ? LicenseState.Ended
            : paidUntil != end && daysLeft < days / 2 ? LicenseState.RenewalOverdue
            : paidUntil?.DayNumber - today.DayNumber <= notice ? LicenseState.EndingSoon
            : LicenseState.Active;
        return new(days is null ? LicenseKind.FixedTerm : LicenseKind.Subscription, state, paidUntil, end)
        {
            Seats = license.Count,
        };
    }
}
