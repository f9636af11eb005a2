using Seatwarden.Ledger.State;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>
/// The rules that hold for one pool of a feature. Within a list the first match decides. A client must pass the lists of the site
/// and of the vendor alike, so that neither can open what the other has shut.
/// </summary>
internal sealed class PoolRules
{
    private readonly Rule[][] _access;
    private readonly Rule[][] _borrowAccess;
    private readonly Rule[][] _limits;
    private readonly ILookup<string, string> _assignedByShortName;

    /// <param name="rules">The pool's rules, in file order.</param>
    public PoolRules(Rule[] rules)
    {
        _access = Lists(Of(RuleKind.Allow, RuleKind.Deny), rule => rule.Section);
        _borrowAccess = Lists(Of(RuleKind.AllowBorrow, RuleKind.DenyBorrow), rule => rule.Section);
        _limits = Lists(rules.Where(rule => rule.IsLimit).OrderBy(rule => rule.Kind), one => (one.Kind, one.Section, one.Filter));
        Reservations = Of(RuleKind.Reserve);
        AssignedUsers = NamesOn(RuleKind.AssignUser);
        AssignedHosts = NamesOn(RuleKind.AssignHost);
        _assignedByShortName = AssignedHosts.ToLookup(DomainNames.Short, StringComparer.OrdinalIgnoreCase);
        BorrowCounts = OneOfEachList(RuleKind.BorrowLimitCount);
        BorrowHours = OneOfEachList(RuleKind.BorrowLimitHours).MinBy(rule => rule.Count);
        IdleMinutes = Rule.MostSpecific(Of(RuleKind.IdleTimeout))?.Count;

        Rule[] Of(params RuleKind[] kinds) => Array.FindAll(rules, rule => kinds.Contains(rule.Kind));

        Rule[] OneOfEachList(RuleKind kind) =>
            [.. Lists(Of(kind), rule => (rule.Section, rule.Filter)).Select(Rule.MostSpecific).OfType<Rule>()];

        HashSet<string> NamesOn(RuleKind kind) =>
            Of(kind).SelectMany(rule => rule.Names).Select(Accents.Compose).ToHashSet(StringComparer.OrdinalIgnoreCase);

        static Rule[][] Lists<TKey>(IEnumerable<Rule> all, Func<Rule, TKey> listOf) =>
            [.. all.GroupBy(listOf).Select(list => list.ToArray())];
    }

    public Rule[] Reservations { get; }

    public HashSet<string> AssignedUsers { get; }

    public HashSet<string> AssignedHosts { get; }

    public Rule[] BorrowCounts { get; }

    public Rule? BorrowHours { get; }

    public int? IdleMinutes { get; }

    /// <summary>Returns the rules that could be this client's first match, depending on its address.</summary>
    public IEnumerable<Rule> DependingOnAddress(Requester who) =>
        from list in (Rule[][])[.. _access, .. _limits, Reservations]
        from rule in list.TakeWhile(rule => !rule.Clients.Contains(who with { Address = Requester.Unknown.Address }))
        where rule.Clients.GoesByAddress
        select rule;

    /// <summary>
    /// Returns the name of the client's HOSTBASED place: a matching name from an ASSIGN rule, or else its host name.
    /// </summary>
    public string PlaceNameOf(Requester who)
    {
        var shortName = DomainNames.Short(who.Host);
        var knowsDomain = DomainNames.HasDomain(who.LongestHost);
        return _assignedByShortName[shortName].FirstOrDefault(
            name => !knowsDomain || Words.Same(name, shortName) || Words.Same(name, who.LongestHost),
            who.Host);
    }

    /// <summary>Returns the rule that keeps the client out, or else one that lets it in, or null if none matches.</summary>
    public Rule? Access(Requester who) => Verdict(_access, who);

    public Rule? Denial(Requester who) => Access(who) is { Denies: true } rule ? rule : null;

    /// <summary>Whether a DENY rule could apply to a client whose host or address may be unknown.</summary>
    public bool MayDeny(Requester asker)
    {
        var lacksAddress = asker.Address.Equals(Requester.Unknown.Address);
        return AnyListDenies(rule => rule.Clients.Contains(asker) || (rule.Denies && IsUndecided(rule.Clients)));

        bool IsUndecided(ClientSet clients) =>
            (asker.Host.Length == 0 && clients.GoesByHost) || (lacksAddress && clients.GoesByAddress);
    }

    public bool DeniesEveryUserOn(Requester machine) => AnyListDenies(rule =>
        rule.Clients.Contains(machine with { User = "" }) || rule is { Denies: false, Clients.GoesByPerson: true });

    public Rule? BorrowDenial(Requester who) => Verdict(_borrowAccess, who) is { Denies: true } rule ? rule : null;

    /// <summary>Returns the counts that limit a client: those of its first matching rule in each list of LIMIT rules.</summary>
    public Cap[] Caps(Requester who) => _limits.Length == 0 ? [] : FindCaps(who);

    public Rule? Reservation(Requester who) => FirstMatch(Reservations, who);

    private static Rule? Verdict(Rule[][] lists, Requester who)
    {
        Rule? verdict = null;
        for (var i = 0; i < lists.Length && verdict is not { Denies: true }; i++)
        {
            verdict = FirstMatch(lists[i], who) ?? verdict;
        }

        return verdict;
    }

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

    private bool AnyListDenies(Predicate<Rule> matches) => _access.Any(list => Array.Find(list, matches) is { Denies: true });

    private Cap[] FindCaps(Requester who) =>
    [
        .. from lines in _limits
           let line = FirstMatch(lines, who)
           where line is not null
           select new Cap(line, line.Kind switch
           {
               RuleKind.LimitEachUser => Accents.Compose(who.User).ToUpperInvariant(),
               RuleKind.LimitEachHost => who.Host.ToUpperInvariant(),
               _ => "",
           }),
    ];
}
