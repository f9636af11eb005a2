using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Rules;

/// <summary>The rules for ALL and for one feature, in file order.</summary>
internal sealed class FeatureRules
{
    private readonly Rule[] _access;
    private readonly Rule[] _borrowAccess;
    private readonly Rule[] _limits;

    public FeatureRules(IReadOnlyList<Rule> all, string feature)
    {
        _access = Of(RuleKind.Allow, RuleKind.Deny);
        _borrowAccess = Of(RuleKind.AllowBorrow, RuleKind.DenyBorrow);
        _limits = Of(RuleKind.Limit);
        Reservations = Of(RuleKind.Reserve);
        AssignedUsers = NamesOn(RuleKind.AssignUser);
        AssignedHosts = NamesOn(RuleKind.AssignHost);
        BorrowCount = MostSpecific(RuleKind.BorrowLimitCount);
        BorrowHours = MostSpecific(RuleKind.BorrowLimitHours);
        FastQueue = Of(RuleKind.FastQueue).Length > 0;

        Rule[] Of(params RuleKind[] kinds) => [.. all.Where(rule => kinds.Contains(rule.Kind) && rule.AppliesTo(feature))];

        HashSet<string> NamesOn(RuleKind kind) =>
            Of(kind).SelectMany(rule => rule.Names).ToHashSet(StringComparer.OrdinalIgnoreCase);

        Rule? MostSpecific(RuleKind kind) => Of(kind).OrderBy(rule => rule.Feature is null).FirstOrDefault();
    }

    public static FeatureRules None { get; } = new([], "");

    public Rule[] Reservations { get; }

    public HashSet<string> AssignedUsers { get; }

    public HashSet<string> AssignedHosts { get; }

    public Rule? BorrowCount { get; }

    public Rule? BorrowHours { get; }

    public bool FastQueue { get; }

    public Rule? Denial(Requester who) => FirstMatch(_access, who) is { Kind: RuleKind.Deny } rule ? rule : null;

    public Rule? BorrowDenial(Requester who) =>
        FirstMatch(_borrowAccess, who) is { Kind: RuleKind.DenyBorrow } rule ? rule : null;

    public Rule? Limit(Requester who) => FirstMatch(_limits, who);

    public Rule? Reservation(Requester who) => FirstMatch(Reservations, who);

    private static Rule? FirstMatch(Rule[] rules, Requester who)
    {
        foreach (var rule in rules)
        {
            if (rule.Clients.Contains(who))
            {
                return rule;
            }
        }

        return null;
    }
}
