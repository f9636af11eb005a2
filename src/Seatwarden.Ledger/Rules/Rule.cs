using Seatwarden.Ledger.Pools;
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
    Priority,
    PriorityMinutes,
    Price,
}

/// <summary>One rule of the configuration. Rules are compared by reference, so two identical lines are two rules.</summary>
/// <param name="kind">What the rule does.</param>
/// <param name="feature">The feature's name, or null for ALL.</param>
/// <param name="location">The setting with its file and line, for the log.</param>
internal sealed class Rule(RuleKind kind, string? feature, string location)
{
    private ClientSet _clients = ClientSet.Nobody;

    public RuleKind Kind => kind;

    public string? Feature => feature;

    public string Location => location;

    /// <summary>The part of the configuration that the rule stands in. Each has its own lists of first matches.</summary>
    public Section Section { get; init; } = Section.SiteWide;

    /// <summary>The vendor whose features the rule is for, or null for every vendor's.</summary>
    public string? Vendor { get => field ?? Section.Vendor; private set; }

    /// <summary>Which of the feature's licenses the rule is for, or null for all.</summary>
    public LicenseFilter? Filter { get; init; }

    public ClientSet Clients { get => _clients; init => _clients = value; }

    /// <summary>The users, hosts, addresses or groups, as they were written.</summary>
    public IReadOnlyList<string> Names { get; init; } = [];

    public bool NamesGroups { get; init; }

    /// <summary>The groups of the operating system whose members the rule also applies to.</summary>
    public IReadOnlyList<string> SystemGroups { get; init; } = [];

    public int Count { get; init; }

    public decimal Price { get; init; }

    public bool IsLimit => kind is RuleKind.Limit or RuleKind.LimitEachUser or RuleKind.LimitEachHost;

    /// <summary>Whether the rule allows or denies checkouts or borrows.</summary>
    public bool IsAboutAccess => kind is RuleKind.Allow or RuleKind.Deny or RuleKind.AllowBorrow or RuleKind.DenyBorrow;

    public bool Denies => kind is RuleKind.Deny or RuleKind.DenyBorrow;

    /// <summary>Of the rules that set one value for a feature, returns the narrowest.</summary>
    public static Rule? MostSpecific(IEnumerable<Rule> rules) =>
        rules.OrderBy(rule => (rule.Filter is null, rule.Feature is null, rule.Vendor is null)).FirstOrDefault();

    public bool AppliesTo(string vendor, string featureName) =>
        (feature is null || Words.Same(feature, featureName)) && (Vendor is null || Words.Same(Vendor, vendor));

    public bool AppliesTo(Pool pool) => Filter?.Matches(pool.License) != false;

    /// <summary>Returns a feature's name for a message, with the licenses that the rule is for.</summary>
    public string NameOf(string featureName) => Filter is null ? featureName : $"{featureName}:{Filter}";

    public Rule For(string vendor)
    {
        var copy = (Rule)MemberwiseClone();
        copy.Vendor = vendor;
        return copy;
    }

    public Rule WithMembers(IReadOnlyDictionary<string, ClientSet> membersOf)
    {
        if (SystemGroups.Count == 0)
        {
            return this;
        }

        var copy = (Rule)MemberwiseClone();
        copy._clients = ClientSet.AnyOf([Clients, .. SystemGroups.Select(group => membersOf[group])]);
        return copy;
    }
}
