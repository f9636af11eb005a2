using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

internal enum RuleKind
{
    Allow,
    Deny,
    AllowBorrow,
    DenyBorrow,
    Limit,
    LimitEachUser,
    LimitEachHost,
    Reserve,
    AssignUser,
    AssignHost,
    BorrowLimitCount,
    BorrowLimitHours,
    FastQueue,
    IdleTimeout,
}

/// <summary>One rule of the configuration. Rules are compared by reference, so two identical lines are two rules.</summary>
/// <param name="kind">What the rule does.</param>
/// <param name="feature">The feature's name, or null for ALL.</param>
/// <param name="location">The setting with its file and line, for the log.</param>
internal sealed class Rule(RuleKind kind, string? feature, string location)
{
    public RuleKind Kind => kind;

    public string? Feature => feature;

    public string Location => location;

    public ClientSet Clients { get; init; } = ClientSet.Nobody;

    /// <summary>The users, hosts, addresses or groups, as they were written.</summary>
    public IReadOnlyList<string> Names { get; init; } = [];

    public bool NamesGroups { get; init; }

    /// <summary>The groups of the operating system whose members the rule also applies to.</summary>
    public IReadOnlyList<string> SystemGroups { get; init; } = [];

    public int Count { get; init; }

    public bool IsLimit => kind is RuleKind.Limit or RuleKind.LimitEachUser or RuleKind.LimitEachHost;

    /// <summary>Whether the rule allows or denies checkouts or borrows.</summary>
    public bool IsAboutAccess => kind is RuleKind.Allow or RuleKind.Deny or RuleKind.AllowBorrow or RuleKind.DenyBorrow;

    public bool Denies => kind is RuleKind.Deny or RuleKind.DenyBorrow;

    public bool AppliesTo(string featureName) => feature is null || Words.Same(feature, featureName);

    public Rule WithMembers(IReadOnlyDictionary<string, string[]> membersOf) => SystemGroups.Count == 0
        ? this
        : new(kind, feature, location)
        {
            Clients = ClientSet.AnyOf([Clients, ClientSet.OfUsers([.. SystemGroups.SelectMany(group => membersOf[group])])]),
            Names = Names,
            NamesGroups = NamesGroups,
            SystemGroups = SystemGroups,
            Count = Count,
        };
}
