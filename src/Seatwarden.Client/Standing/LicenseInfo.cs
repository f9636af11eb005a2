using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>What a "Your license" screen shows of one feature.</summary>
public sealed record LicenseInfo
{
    internal LicenseInfo()
    {
    }

    /// <summary>How the license ends, or <see cref="LicenseKind.None"/> if there is none.</summary>
    public LicenseKind Kind { get; internal init; }

    /// <summary>Whether it works, and whether that is about to change.</summary>
    public LicenseState State { get; internal init; }

    /// <summary>The state as a sentence for the user. If there is no license, it says why.</summary>
    public string Message { get; internal init; } = "";

    /// <summary>Why the last refresh failed, if the state is other than active.</summary>
    public FailureReason Reason { get; internal init; }

    /// <summary>All the terms. Null if there is no license.</summary>
    public Feature? Feature { get; internal init; }

    /// <summary>LICENSEE: whom the license was issued to.</summary>
    public string? Licensee => Feature?.Licensee;

    /// <summary>Where a checkout would get it from. Null if there is no license.</summary>
    public LicenseSource? Source { get; internal init; }

    /// <summary>The file, server or store that it is in.</summary>
    public string? Place { get; internal init; }

    /// <summary>
    /// The seats that the server has in all, with upgrades and additive licenses, or <see cref="Feature.Unlimited"/>. Null unless
    /// the license is on a server.
    /// </summary>
    public int? Seats { get; internal init; }

    /// <summary>How many of those are in use. Null if no server said so.</summary>
    public int? SeatsInUse { get; internal init; }

    /// <summary>
    /// The last day that is paid for, at its beginning. Null for a trial, for a perpetual license, and for a subscription that
    /// runs until it is cancelled.
    /// </summary>
    public DateTime? PaidUntil { get; internal init; }

    /// <summary>
    /// The last day on which it works if nothing is renewed. For a subscription, a borrow or a grace period, that is before
    /// <see cref="PaidUntil"/>. Null if there is no such day.
    /// </summary>
    public DateTime? ValidUntil { get; internal init; }

    /// <summary>How many more checkouts the trial allows, or null if this is not a trial with a limit on uses.</summary>
    public int? TrialUsesLeft { get; internal init; }

    internal static DateTime? Midnight(DateOnly? day) => day is { } known ? DateTime.MinValue.AddDays(known.DayNumber) : null;
}
