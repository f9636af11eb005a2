namespace Seatwarden.Ledger.Rules;

internal enum RuleKind
{
    Allow,
    Deny,
    AllowBorrow,
    DenyBorrow,
    Limit,
    Reserve,
    AssignUser,
    AssignHost,
    BorrowLimitCount,
    BorrowLimitHours,
    FastQueue,
}

/// <summary>One administrator's rule. Two lines that read the same are still two rules.</summary>
/// <param name="kind">What it does.</param>
/// <param name="feature">The feature's name, or null for ALL.</param>
/// <param name="place">The setting with its file and line, for the log.</param>
internal sealed class Rule(RuleKind kind, string? feature, string place)
{
    public RuleKind Kind => kind;

    public string? Feature => feature;

    public string Location => place;

    public ClientSet? Clients { get; init; }

    public IReadOnlyList<string> Names { get; init; } = [];

    public int Count { get; init; }
}
