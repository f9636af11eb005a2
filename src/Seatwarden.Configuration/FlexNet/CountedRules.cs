using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>
/// Translates MAX and RESERVE lines. FlexNet applies every line that matches a client, while we apply only the first of each
/// kind.
/// </summary>
internal sealed class CountedRules(Findings findings)
{
    private const string Limit = "LIMIT";
    private const string LimitEach = "LIMIT_EACH";
    private const string Reserve = "RESERVE";

    private readonly List<Counted> _rules = [];

    /// <summary>
    /// Adds a MAX line. One for a single user or host becomes LIMIT_EACH, so that it still applies beside a group's LIMIT.
    /// </summary>
    public void AddCap(OptionLine line, string feature, Clients clients, int count)
    {
        var isOne = clients.Kind is "USER" or "HOST"
            && !NameSet.IsPattern(clients.Name)
            && (clients.AreUsers || AddressPattern.TryParse(clients.Name) is null);
        _rules.Add(new(line, isOne ? LimitEach : Limit, feature, clients, count));
    }

    /// <summary>Adds a MAX line for ALL_USERS or ALL_HOSTS. Lines that name a user or host take precedence over it.</summary>
    public void AddCapForEach(OptionLine line, string feature, string kind, int count) =>
        _rules.Add(new(line, LimitEach, feature, new(kind, "*", ["*"]), count));

    /// <summary>Adds a RESERVE line. The counts of lines for the same clients add up.</summary>
    public void AddReservation(OptionLine line, string feature, Clients clients, int count)
    {
        var added = new Counted(line, Reserve, feature, clients, count);
        var index = _rules.FindIndex(known => known.List == added.List && known.IsForSameAs(added));
        if (index < 0)
        {
            _rules.Add(added);
            return;
        }

        _rules[index] = _rules[index] with { Count = (int)Math.Min(int.MaxValue, (long)_rules[index].Count + count) };
    }

    /// <summary>
    /// Returns the settings with the lowest limit and the largest reservation first, which comes closest to applying them all.
    /// </summary>
    public List<string> Finish()
    {
        List<string> settings = [];
        foreach (var list in _rules.GroupBy(rule => rule.List))
        {
            List<Counted> earlier = [];
            var ordered = list.OrderBy(rule => (rule.Clients.Name == "*", rule.Verb == Reserve ? -rule.Count : rule.Count));
            foreach (var rule in ordered)
            {
                if (!earlier.Exists(rule.IsForSameAs))
                {
                    CheckOverlap(rule, earlier);
                    earlier.Add(rule);
                    settings.Add(rule.Setting);
                }
            }
        }

        return settings;
    }

    private static string? SharedMember(Clients one, Clients other) =>
        (one.AreUsers, one.Kind == "PROJECT") == (other.AreUsers, other.Kind == "PROJECT")
            ? one.Set.Ranges.FirstOrDefault(other.Set.Covers)?.Item
            : null;

    private void CheckOverlap(Counted rule, List<Counted> earlier)
    {
        foreach (var first in rule.Verb == LimitEach ? [] : earlier)
        {
            if ((SharedMember(rule.Clients, first.Clients) ?? SharedMember(first.Clients, rule.Clients)) is { } member)
            {
                var reason = $"{UserText.Quote(member)} is also on line {first.Line.Number}, and only that one counts for them.";
                findings.NoEqual(rule.Line, $"{reason} For the others it is written above.");
                return;
            }
        }

        if (rule.Verb != LimitEach && earlier.Find(first => first.Clients.Set.MayOverlap(rule.Clients.Set)) is { } other)
        {
            findings.Notes.Add(
                $"If a client matches both line {other.Line.Number} and {rule.Line.Number}, only the first counts.");
        }
    }

    private sealed record Counted(OptionLine Line, string Verb, string Feature, Clients Clients, int Count)
    {
        /// <summary>Names the list that this rule belongs to. Within a list only the first match applies.</summary>
        public string List => $"{Verb} {(Verb == LimitEach ? Clients.Kind : "")} {Feature.ToUpperInvariant()}";

        public string Setting => $"{Verb}_{Clients.Kind}_{Feature}_{Count} = {Clients.Quoted(Clients.Name)}";

        public bool IsForSameAs(Counted other) =>
            Clients.Kind == other.Clients.Kind && Words.Same(Clients.Name, other.Clients.Name);
    }
}
