using System.Diagnostics.CodeAnalysis;
using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>A seat, or why there is none.</summary>
public sealed class CheckoutResult
{
    internal CheckoutResult(Seat? seat, LicenseError? error)
    {
        Seat = seat;
        Error = error;
    }

    /// <summary>The seat, which the caller disposes.</summary>
    public Seat? Seat { get; }

    /// <summary>The most telling reason, followed by every source that was tried.</summary>
    public LicenseError? Error { get; }

    /// <summary>Whether there is a seat.</summary>
    [MemberNotNullWhen(true, nameof(Seat))]
    [MemberNotNullWhen(false, nameof(Error))]
    public bool Succeeded => Seat is not null;
}
