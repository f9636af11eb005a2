namespace Seatwarden.Licensing;

/// <summary>Whether a license works, and whether that is about to change.</summary>
public enum LicenseState
{
    /// <summary>There is no license that could be used here.</summary>
    None,
    /// <summary>It works, and nothing needs doing.</summary>
    Active,
    /// <summary>It works, and is paid for at most 14 more days, 7 for a subscription and 3 for a trial.</summary>
    EndingSoon,
    /// <summary>It works, but half of a subscription's days have passed without a renewal from the vendor's service.</summary>
    RenewalOverdue,
    /// <summary>It works until its last day, but the vendor has refused to renew it.</summary>
    RenewalRefused,
    /// <summary>Its last day has passed.</summary>
    Ended,
    /// <summary>There is no license on this machine, and a server that may have one cannot be reached.</summary>
    Unknown,
}
