namespace Seatwarden.Client;

/// <summary>Where licenses come from, in the order they are searched.</summary>
public enum LicenseSource
{
    /// <summary>Borrowed from a server.</summary>
    Borrow,
    /// <summary>Part of the application.</summary>
    Embedded,
    /// <summary>A file on this machine.</summary>
    Local,
    /// <summary>A seat on a server.</summary>
    Network,
    /// <summary>A grace period, while no server can be reached.</summary>
    Grace,
    /// <summary>A trial.</summary>
    Trial,
}
