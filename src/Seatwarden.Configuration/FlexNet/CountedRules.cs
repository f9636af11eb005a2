using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>MAX and RESERVE. FlexNet applies every line that matches a client, and we apply the first of each kind.</summary>
internal sealed class CountedRules(Findings findings)
{
    private const string Limit = "LIMIT";
    private const string LimitEach = "LIMIT_EACH";
    private const string Reserve = "RESERVE";

    private readonly List<Counted> _rules = [];

    /// <summary>One user's or host's cap is written as each one's own, since that applies beside a group's.</summary>
    public void AddCap(OptionLine line, string feature, Clients clients, int count)
    {
        var isOne = clients.Kind is "USER" or "HOST"
            && !NameSet.IsPattern(clients.Name)
            && (clients.AreUsers || AddressPattern.TryParse(clients.Name) is null);
        _rules.Add(new(line, isOne ? LimitEach : Limit, feature, clients, count));
    }

    /// <summary>ALL_USERS and ALL_HOSTS, which give way to a line with a name.</summary>
    public void AddCapForEach(OptionLine line, string feature, string kind, int count) =>
        _rules.Add(new(line, LimitEach, feature, new(kind, "*", ["*"]), count));

    /// <summary>Lines for the same clients add up.</summary>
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

    /// <summary>The lowest cap and the largest reservation come first, which is nearest to all of them applying.</summary>
    public List<string> Finish()
    {
        List<string> settings = [];
        foreach (var list in _rules.GroupBy(rule => rule.List))
        {
            List<Counted> earlier = [];
            foreach (var rule in list.OrderBy(rule => (rule.Clients.Name == "*", rule.Verb == Reserve ? -rule.Count : rule.Count)))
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
        one.AreUsers == other.AreUsers ? one.Set.Ranges.FirstOrDefault(other.Set.Covers)?.Item : null;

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
            findings.Notes.Add($"If a client matches both line {other.Line.Number} and {rule.Line.Number}, only the first counts.");
        }
    }

    private sealed record Counted(OptionLine Line, string Verb, string Feature, Clients Clients, int Count)
    {
        /// <summary>The rules among which only the first match counts.</summary>
        public string List => $"{Verb} {(Verb == LimitEach ? Clients.Kind : "")} {Feature.ToUpperInvariant()}";

        public string Setting => $"{Verb}_{Clients.Kind}_{Feature}_{Count} = {Clients.Quoted(Clients.Name)}";

        public bool IsForSameAs(Counted other) => Clients.Kind == other.Clients.Kind && Words.Same(Clients.Name, other.Clients.Name);
    }
}
