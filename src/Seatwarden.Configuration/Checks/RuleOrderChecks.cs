using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Checks;

/// <summary>
/// Warns of rules that have no effect because of their order. The first matching rule decides, and a client that matches none is
/// allowed.
/// </summary>
internal static class RuleOrderChecks
{
    /// <summary>Limits how many other rules each rule is compared with, so that a huge file does not delay the start.</summary>
    private const int MaxCompared = 2000;

    public static IEnumerable<string> Of(IReadOnlyList<Rule> rules)
    {
        foreach (var list in rules.GroupBy(rule => (ListOf(rule), rule.Section, rule.IsLimit ? rule.Filter : null)).Select(list => list.ToArray()))
        {
            foreach (var (index, rule) in list.Index())
            {
                var above = new ArraySegment<Rule>(list, 0, Math.Min(index, MaxCompared));
                var below = new ArraySegment<Rule>(list).Slice(Math.Max(index + 1, list.Length - MaxCompared));
                var warning = WhyHidden(rule, above)
                    ?? WhyRepeated(rule, above)
                    ?? WhyOpen(rule, below)
                    ?? WhyTooLate(rule, above, below);
                if (warning is not null)
                {
                    yield return $"{rule.Location} {warning}";
                }
            }
        }
    }

    private static RuleKind ListOf(Rule rule) => rule.Kind switch
    {
        RuleKind.Deny => RuleKind.Allow,
        RuleKind.DenyBorrow => RuleKind.AllowBorrow,
        var kind => kind,
    };

    private static bool IsDenial(Rule rule) => rule.Kind is RuleKind.Deny or RuleKind.DenyBorrow;

    /// <summary>Whether a rule is for every license that the other is for.</summary>
    private static bool Spans(Rule wide, Rule narrow) =>
        (wide.Feature is null || Words.Same(wide.Feature, narrow.Feature)) && (wide.Filter ?? narrow.Filter) == narrow.Filter;

    private static bool MayMeet(Rule one, Rule other) =>
        (one.Feature is null || other.Feature is null || Words.Same(one.Feature, other.Feature))
        && (one.Filter?.Term != other.Filter?.Term || one.Filter == other.Filter);

    private static bool Contradict(Rule one, Rule other) =>
        one.Kind != other.Kind
        && MayMeet(one, other)
        && (one.SystemGroups.Count + other.SystemGroups.Count > 0 || one.Clients.MayOverlap(other.Clients));

    private static string? WhyHidden(Rule rule, IEnumerable<Rule> above)
    {
        if (!rule.IsAboutAccess && !rule.IsLimit && rule.Kind is not (RuleKind.Reserve or RuleKind.Priority))
        {
            return null;
        }

        var rivals = above.Where(other => Spans(other, rule)).ToList();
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
            rivals.Find(rival => rival.Clients.Covers(range)) is { } match && (!rule.IsAboutAccess || match.Kind != rule.Kind)
                ? match
                : null;
    }

    private static string? WhyRepeated(Rule rule, IEnumerable<Rule> above) =>
        rule.Kind is RuleKind.BorrowLimitCount or RuleKind.BorrowLimitHours or RuleKind.IdleTimeout
            or RuleKind.PriorityMinutes or RuleKind.Price
        && above.FirstOrDefault(other => Words.Same(other.Feature, rule.Feature) && other.Filter == rule.Filter) is { } first
            ? $"does not apply, since {first.Location} does. Take one of them out."
            : null;

    private static string? WhyOpen(Rule rule, IEnumerable<Rule> below)
    {
        if (!rule.IsAboutAccess || IsDenial(rule) || rule.Clients.IsEveryone || below.Any(other => Contradict(rule, other)))
        {
            return null;
        }

        var denial = rule.Kind == RuleKind.Allow ? "DENY" : "DENY_BORROW";
        return $"keeps nobody out, since whoever matches no line is allowed. "
            + $"Write below it: {denial}_USER_{rule.NameOf(rule.Feature ?? "ALL")} = *";
    }

    // A DENY between the ALLOW lines and the closing "deny everyone" adds nothing, so it was meant to override those ALLOW lines.
    private static string? WhyTooLate(Rule rule, IEnumerable<Rule> above, IEnumerable<Rule> below)
    {
        if (!IsDenial(rule) || rule.Clients.IsEveryone)
        {
            return null;
        }

        var next = below.FirstOrDefault(other => Contradict(rule, other) || DeniesAll(other));
        return next is not null && IsDenial(next) && above.FirstOrDefault(other => Contradict(rule, other)) is { } first
            ? $"keeps out nobody whom {first.Location} lets in, since the first match decides. Write it above that line."
            : null;

        bool DeniesAll(Rule other) => IsDenial(other) && other.Clients.IsEveryone && Spans(other, rule);
    }
}
