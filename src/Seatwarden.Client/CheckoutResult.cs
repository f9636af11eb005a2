using System.Diagnostics.CodeAnalysis;
using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>The outcome of a checkout: a seat, or the reason why there is none.</summary>
public sealed class CheckoutResult
{
    internal CheckoutResult(Seat? seat, LicenseError? error)
    {
        Seat = seat;
        Error = error;
    }

    /// <summary>The seat, or null if the checkout failed. Dispose of it to check it in.</summary>
    public Seat? Seat { get; }

    /// <summary>The likeliest cause of the failure, with a list of the sources tried. Null if the checkout succeeded.</summary>
    public LicenseError? Error { get; }

    /// <summary>Whether there is a seat.</summary>
    [MemberNotNullWhen(true, nameof(Seat))]
    [MemberNotNullWhen(false, nameof(Error))]
    public bool Succeeded => Seat is not null;
}
