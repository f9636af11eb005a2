using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Planning;

/// <summary>Why a request is refused, from least to most telling when several ways were tried.</summary>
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

/// <param name="Kind">The kind of reason.</param>
/// <param name="Error">What the user is told.</param>
/// <param name="Rule">The rule at work, whose file and line are for the log only.</param>
internal sealed record Refusal(RefusalKind Kind, LicenseError Error, Rule? Rule = null)
{
    public Refusal(RefusalKind kind, ReturnCode code, string message, Rule? rule = null)
        : this(kind, new LicenseError(code, message), rule)
    {
    }

    /// <summary>The seats that could not be had, which behind a token are not those that were asked for.</summary>
    public (string FeatureKey, long Seats)? Lack { get; init; }

    /// <summary>Whether it can pass when others leave, or seats are no longer held back.</summary>
    public bool IsShortage =>
        Kind is RefusalKind.Limit or RefusalKind.Seats && Error.Code is ReturnCode.NotEnoughLicenses or ReturnCode.ServerBusy;

    /// <summary>Whether the seats look free, and are kept for holders whom the ledger may have lost.</summary>
    public bool IsHeldBack => Kind == RefusalKind.Seats && Error.Code == ReturnCode.ServerBusy;

    public Refusal Saying(string message) => this with { Error = Error with { Message = message } };

    public static Refusal Shortage(RefusalKind kind, string message, Rule? rule = null) =>
        new(kind, ReturnCode.NotEnoughLicenses, message, rule);
}
