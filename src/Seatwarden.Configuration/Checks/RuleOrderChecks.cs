using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Checks;

/// <summary>
/// Warns of rules that have no effect because of their order. The first matching rule decides, and a client that matches none is
/// allowed. One instance checks one list of first matches.
/// </summary>
internal sealed class RuleOrderChecks
{
    /// <summary>Limits how many other rules each rule is compared with, so that a huge file does not delay the start.</summary>
    private const int MaxCompared = 2000;

    private readonly Dictionary<Rule, int> _positionOf;
    private readonly Dictionary<(string? Feature, LicenseFilter? Filter), RuleList> _ofSubject;
    private readonly ByFeature _allowing;
    private readonly ByFeature _denying;
    private readonly ByFeature _denyingAll;

    // A group may be named on a line for each feature, and comparing two groups takes as long as they are large.
    private readonly Dictionary<(ClientSet, ClientSet), bool> _overlaps = [];

    private RuleOrderChecks(Rule[] list, Lazy<ClientIndex> index)
    {
        _positionOf = list.Index().ToDictionary(line => line.Item, line => line.Index);
        _ofSubject = list.GroupBy(rule => (FeatureOf(rule), rule.Filter))
            .ToDictionary(rules => rules.Key, rules => new RuleList([.. rules], index));
        _allowing = new(Array.FindAll(list, rule => !rule.Denies));
        _denying = new(Array.FindAll(list, rule => rule.Denies));
        _denyingAll = new(Array.FindAll(list, rule => rule.Denies && rule.Clients.IsEveryone));
    }

    public static IEnumerable<string> Of(IReadOnlyList<Rule> rules)
    {
        var index = new Lazy<ClientIndex>(() => new(rules));
        return
            from list in rules.GroupBy(rule => (ListOf(rule), rule.Section, rule.IsLimit ? rule.Filter : null))
            let checks = new RuleOrderChecks([.. list], index)
            from rule in list
            let warning = checks.WhyHidden(rule) ?? checks.WhyRepeated(rule) ?? checks.WhyOpen(rule) ?? checks.WhyTooLate(rule)
            where warning is not null
            select $"{rule.Location} {warning}";
    }

    private static RuleKind ListOf(Rule rule) => rule.Kind switch
    {
        RuleKind.Deny => RuleKind.Allow,
        RuleKind.DenyBorrow => RuleKind.AllowBorrow,
        var kind => kind,
    };

    private static string? FeatureOf(Rule rule) => rule.Feature?.ToUpperInvariant();

    /// <summary>The subjects of the rules that are for every license that this one is for.</summary>
    private static IEnumerable<(string? Feature, LicenseFilter? Filter)> Spanning(Rule rule) =>
        new[] { (FeatureOf(rule), rule.Filter), (FeatureOf(rule), null), (null, rule.Filter), (null, null) }.Distinct();

    private bool IsAbove(Rule one, Rule other) => _positionOf[one] < _positionOf[other];

    private Rule? Earliest(IEnumerable<Rule?> rules) => rules.OfType<Rule>().MinBy(rule => _positionOf[rule]);

    /// <summary>Whether an ALLOW and a DENY rule that are for the same feature may apply to the same request.</summary>
    private bool Contradict(Rule one, Rule other)
    {
        if (one.Filter?.Term == other.Filter?.Term && one.Filter != other.Filter)
        {
            return false;
        }

        if (!_overlaps.TryGetValue((one.Clients, other.Clients), out var mayOverlap))
        {
            mayOverlap = one.Clients.MayOverlap(other.Clients);
            if (one.NamesGroups && other.NamesGroups)
            {
                _overlaps.Add((one.Clients, other.Clients), mayOverlap);
            }
        }

        return mayOverlap || one.SystemGroups.Count + other.SystemGroups.Count > 0;
    }

    private string? WhyHidden(Rule rule)
    {
        if (!rule.IsAboutAccess && !rule.IsLimit && rule.Kind is not (RuleKind.Reserve or RuleKind.Priority))
        {
            return null;
        }

        var rivals = Spanning(rule).Select(_ofSubject.GetValueOrDefault).OfType<RuleList>().ToList();
        var verdicts = rule.Clients.Ranges.Select(range => (range.Item, HiddenBy: RuleThatHides(range)));

        // A rule above a group's rule is how one member is made an exception, so warn only if all members are hidden.
        if (rule.NamesGroups && verdicts.Any(verdict => verdict.HiddenBy is null))
        {
            return null;
        }

        return verdicts.FirstOrDefault(verdict => verdict.HiddenBy is not null) is (var item, { } first)
            ? $"never applies to {(rule.NamesGroups ? "anybody" : UserText.Quote(item))}, since the first match decides, "
                + $"and that is {first.Location}. Write it above that line."
            : null;

        Rule? RuleThatHides(ClientRange range) =>
            Earliest(rivals.Select(list => list.FirstCovering(range))) is { } match
            && IsAbove(match, rule)
            && (!rule.IsAboutAccess || match.Kind != rule.Kind)
                ? match
                : null;
    }

    private string? WhyRepeated(Rule rule) =>
        rule.Kind is RuleKind.BorrowLimitCount or RuleKind.BorrowLimitHours or RuleKind.IdleTimeout
            or RuleKind.PriorityMinutes or RuleKind.Price
        && _ofSubject[(FeatureOf(rule), rule.Filter)].Rules[0] is var first
        && first != rule
            ? $"does not apply, since {first.Location} does. Take one of them out."
            : null;

    private string? WhyOpen(Rule rule)
    {
        if (!rule.IsAboutAccess || rule.Denies || rule.Clients.IsEveryone || _denying.For(rule).Any(ContradictsFromBelow))
        {
            return null;
        }

        var denial = rule.Kind == RuleKind.Allow ? "DENY" : "DENY_BORROW";
        return $"keeps nobody out, since whoever matches no line is allowed. "
            + $"Write below it: {denial}_USER_{rule.NameOf(rule.Feature ?? "ALL")} = *";

        // Search from the end, where the line that denies everyone else usually is.
        bool ContradictsFromBelow(Rule[] denials) => Enumerable.Range(1, Math.Min(denials.Length, MaxCompared))
            .Select(fromEnd => denials[^fromEnd])
            .TakeWhile(other => IsAbove(rule, other))
            .Any(other => Contradict(rule, other));
    }

    // A DENY between the ALLOW lines and the closing "deny everyone" adds nothing, so it was meant to override those ALLOW lines.
    private string? WhyTooLate(Rule rule)
    {
        if (!rule.Denies || rule.Clients.IsEveryone)
        {
            return null;
        }

        var closing = Earliest(_denyingAll.For(rule).SelectMany(denials => denials).Where(other =>
            IsAbove(rule, other) && Spanning(rule).Contains((FeatureOf(other), other.Filter))));
        return closing is not null
            && FirstAllowing(above: rule, below: null) is { } first
            && FirstAllowing(above: closing, below: rule) is null
                ? $"keeps out nobody whom {first.Location} lets in, since the first match decides. Write it above that line."
                : null;

        Rule? FirstAllowing(Rule above, Rule? below) => Earliest(_allowing.For(rule).Select(allowing => allowing
            .TakeWhile(other => IsAbove(other, above))
            .Where(other => below is null || IsAbove(below, other))
            .Take(MaxCompared)
            .FirstOrDefault(other => Contradict(rule, other))));
    }

    /// <summary>Some rules of the list, sorted by their feature.</summary>
    private sealed class ByFeature(Rule[] rules)
    {
        private readonly Dictionary<string, Rule[]> _of =
            rules.GroupBy(rule => FeatureOf(rule) ?? "").ToDictionary(named => named.Key, named => named.ToArray());

        /// <summary>Returns the rules that have a feature in common with this one, as lists in file order.</summary>
        public Rule[][] For(Rule rule) =>
            FeatureOf(rule) is { } feature ? [_of.GetValueOrDefault(feature, []), _of.GetValueOrDefault("", [])] : [rules];
    }
}
