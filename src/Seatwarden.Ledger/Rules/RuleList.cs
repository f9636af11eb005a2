using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Rules;

/// <summary>
/// Rules of which the first match decides. A site may have a line for each of its users, so a long list is searched through the
/// index, and only its patterns are tried one by one. It is immutable.
/// </summary>
internal sealed class RuleList
{
    /// <summary>Up to this many sets, trying each is quicker than the index.</summary>
    private const int MostToScan = 8;

    private readonly OrderedDictionary<ClientSet, int> _firstRuleWith = [];
    private readonly KeyValuePair<ClientSet, int>[] _all;
    private readonly KeyValuePair<ClientSet, int>[] _patterns;
    private readonly ClientTraits _traits;
    private readonly ClientIndex? _index;

    /// <param name="rules">The rules in file order.</param>
    /// <param name="index">An index of these rules, and perhaps of others.</param>
    public RuleList(Rule[] rules, Lazy<ClientIndex> index)
    {
        Rules = rules;
        foreach (var (position, rule) in rules.Index())
        {
            _traits |= rule.Clients.GoesBy;
            foreach (var set in rule.Clients.Leaves)
            {
                _firstRuleWith.TryAdd(set, position);
            }
        }

        _all = [.. _firstRuleWith];
        _patterns = Array.FindAll(_all, set => set.Key.Keys is null);
        _index = _all.Length - _patterns.Length > MostToScan ? index.Value : null;
    }

    public Rule[] Rules { get; }

    public Rule? FirstMatch(Requester who) => First(who, also: null);

    /// <summary>Returns the first rule that matches every client of the range.</summary>
    public Rule? FirstCovering(ClientRange range) => First(range.First, range.Last);

    private static bool Has(ClientSet set, Requester who, Requester? also) =>
        set.Contains(who) && (also is null || set.Contains(also));

    private static int Scan(KeyValuePair<ClientSet, int>[] sets, Requester who, Requester? also, int before)
    {
        for (var i = 0; i < sets.Length && sets[i].Value < before; i++)
        {
            if (Has(sets[i].Key, who, also))
            {
                return sets[i].Value;
            }
        }

        return before;
    }

    private Rule? First(Requester who, Requester? also)
    {
        var first = _index is null ? Scan(_all, who, also, Rules.Length) : LookUp(_index, who, also);
        return first < Rules.Length ? Rules[first] : null;
    }

    private int LookUp(ClientIndex index, Requester who, Requester? also)
    {
        var first = Rules.Length;
        foreach (var key in ClientKey.AllOf(who, _traits))
        {
            // The index also has the sets of other lists, and a user may be named on a line for each of thousands of features.
            var sets = index[key];
            if (sets.Count() > _all.Length)
            {
                return Scan(_all, who, also, first);
            }

            foreach (var set in sets)
            {
                if (_firstRuleWith.TryGetValue(set, out var position) && position < first && Has(set, who, also))
                {
                    first = position;
                }
            }
        }

        return Scan(_patterns, who, also, first);
    }
}
