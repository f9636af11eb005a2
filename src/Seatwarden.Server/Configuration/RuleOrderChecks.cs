using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Configuration;

/// <summary>Rules that do nothing because of the others, since the first match decides and no match allows.</summary>
internal static class RuleOrderChecks
{
    /// <summary>Each rule is held against those above it, and a start must not wait for that.</summary>
    private const int MaxCompared = 2000;

    public static IEnumerable<string> Of(IReadOnlyList<Rule> rules)
    {
        foreach (var list in rules.GroupBy(ListOf).Select(list => list.ToArray()))
        {
            var lastDenials = list.Index()
                .Where(rule => IsDenial(rule.Item))
                .Reverse()
                .DistinctBy(rule => rule.Item.Feature)
                .ToList();
            foreach (var (index, rule) in list.Index())
            {
                var above = new ArraySegment<Rule>(list, 0, Math.Min(index, MaxCompared));
                var isDeniedBelow = lastDenials.Exists(denial => denial.Index > index && ShareAFeature(denial.Item, rule));
                if ((WhyHidden(rule, above) ?? WhyRepeated(rule, above) ?? WhyOpen(rule, isDeniedBelow)) is { } warning)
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

    private static bool ShareAFeature(Rule one, Rule other) => other.Feature is null || one.AppliesTo(other.Feature);

    private static string? WhyHidden(Rule rule, IEnumerable<Rule> above)
    {
        if (!rule.IsAboutAccess && rule.Kind is not (RuleKind.Limit or RuleKind.Reserve))
        {
            return null;
        }

        var rivals = above.Where(other => other.Feature is null || Words.Same(other.Feature, rule.Feature)).ToList();
        var verdicts = rule.Clients.Ranges.Select(range => (range.Item, HiddenBy: RuleThatHides(range)));

        // A line above a group's is how one member is made an exception.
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
        rule.Kind is RuleKind.BorrowLimitCount or RuleKind.BorrowLimitHours
        && above.FirstOrDefault(other => Words.Same(other.Feature, rule.Feature)) is { } first
            ? $"does not apply, since {first.Location} does. Take one of them out."
            : null;

    private static string? WhyOpen(Rule rule, bool isDeniedBelow)
    {
        if (!rule.IsAboutAccess || IsDenial(rule) || isDeniedBelow || rule.Clients.Contains(Requester.Unknown))
        {
            return null;
        }

        var denial = rule.Kind == RuleKind.Allow ? "DENY" : "DENY_BORROW";
        return $"keeps nobody out, since whoever matches no line is allowed. "
            + $"Write below it: {denial}_USER_{rule.Feature ?? "ALL"} = *";
    }
}
