using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Planning;

/// <summary>
/// The kinds of refusal. If several pools refuse a request, the user is told of the kind that is listed last here.
/// </summary>
internal enum RefusalKind
{
    NotFound,
    Excluded,
    Version,
    Dates,
    BorrowTerms,
    TokenLoop,
    Denied,
    Limit,
    Seats,
    Removed,
    Busy,
}

/// <summary>The reason that a request is refused.</summary>
/// <param name="Kind">The kind of reason.</param>
/// <param name="Error">What the user is told.</param>
/// <param name="Rule">The rule that caused it, if any. Its file and line are for the log only.</param>
internal sealed record Refusal(RefusalKind Kind, LicenseError Error, Rule? Rule = null)
{
    public Refusal(RefusalKind kind, ReturnCode code, string message, Rule? rule = null)
        : this(kind, new LicenseError(code, message), rule)
    {
    }

    /// <summary>The feature and seats that could not be had. For a token these are a dependency's, not those asked for.</summary>
    public (string FeatureKey, long Seats)? MissingSeats { get; init; }

    /// <summary>Whether waiting may help: other clients may check in, or held-back seats may be released.</summary>
    public bool IsShortage =>
        Kind is RefusalKind.Limit or RefusalKind.Seats && Error.Code is ReturnCode.NotEnoughLicenses or ReturnCode.ServerBusy;

    /// <summary>Whether the seats look free, but are kept for holders whose entries the ledger may have lost.</summary>
    public bool IsHeldBack => Kind == RefusalKind.Seats && Error.Code == ReturnCode.ServerBusy;

    /// <summary>Whether the seats are free, but earlier waiters have the first right to them.</summary>
    public bool IsForOthersWaiting { get; private init; }

    public static Refusal OthersWait(string feature) =>
        Shortage(RefusalKind.Seats, $"Others are waiting in the queue for {feature}. Try later, or queue.") with
        {
            IsForOthersWaiting = true,
        };

    public Refusal WithMessage(string message) => this with { Error = Error with { Message = message } };

    public static Refusal Shortage(RefusalKind kind, string message, Rule? rule = null) =>
        new(kind, ReturnCode.NotEnoughLicenses, message, rule);
}
