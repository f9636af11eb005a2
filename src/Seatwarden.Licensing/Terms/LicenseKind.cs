namespace Seatwarden.Licensing;

/// <summary>How a license ends.</summary>
public enum LicenseKind
{
    /// <summary>There is no license.</summary>
    None,
    /// <summary>The application's own trial.</summary>
    Trial,
    /// <summary>It never ends.</summary>
    Perpetual,
    /// <summary>It ends on a fixed day.</summary>
    FixedTerm,
    /// <summary>It is short, and renews itself from the vendor's service for as long as the order lasts.</summary>
    Subscription,
}
