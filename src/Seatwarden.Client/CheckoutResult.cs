using System.Diagnostics.CodeAnalysis;
using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>A seat, or why there is none.</summary>
public sealed class CheckoutResult
{
    internal CheckoutResult(Seat? seat, LicenseError? error) => (Seat, Error) = (seat, error);

    /// <summary>The seat, which the caller disposes.</summary>
    public Seat? Seat { get; }

    /// <summary>The most telling reason, followed by every source that was tried.</summary>
    public LicenseError? Error { get; }

    /// <summary>Whether there is a seat.</summary>
    [MemberNotNullWhen(true, nameof(Seat))]
    [MemberNotNullWhen(false, nameof(Error))]
    public bool Succeeded => Seat is not null;
}

/// <summary>What one place in the search had to offer.</summary>
/// <param name="Source">The kind of place.</param>
/// <param name="Place">The file, server or store.</param>
/// <param name="Error">Why it does not serve, or null if it does.</param>
public sealed record SourceReport(LicenseSource Source, string Place, LicenseError? Error);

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
