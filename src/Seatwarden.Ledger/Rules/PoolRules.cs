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
    private readonly RuleList[] _access;
    private readonly RuleList[] _borrowAccess;
    private readonly RuleList[] _limits;
    private readonly RuleList _reservations;
    private readonly ILookup<string, string> _assignedByShortName;

    /// <param name="rules">The pool's rules, in file order.</param>
    /// <param name="index">An index of the configuration's rules.</param>
    public PoolRules(Rule[] rules, Lazy<ClientIndex> index)
    {
        _access = Lists(Of(RuleKind.Allow, RuleKind.Deny), rule => rule.Section);
        _borrowAccess = Lists(Of(RuleKind.AllowBorrow, RuleKind.DenyBorrow), rule => rule.Section);
        _limits = Lists(rules.Where(rule => rule.IsLimit).OrderBy(rule => rule.Kind), one => (one.Kind, one.Section, one.Filter));
        _reservations = new(Of(RuleKind.Reserve), index);
        AssignedUsers = NamesOn(RuleKind.AssignUser);
        AssignedHosts = NamesOn(RuleKind.AssignHost);
        _assignedByShortName = AssignedHosts.ToLookup(DomainNames.Short, StringComparer.OrdinalIgnoreCase);
        BorrowCounts = OneOfEachList(RuleKind.BorrowLimitCount);
        BorrowHours = OneOfEachList(RuleKind.BorrowLimitHours).MinBy(rule => rule.Count);
        IdleMinutes = Rule.MostSpecific(Of(RuleKind.IdleTimeout))?.Count;

        Rule[] Of(params RuleKind[] kinds) => Array.FindAll(rules, rule => kinds.Contains(rule.Kind));

        Rule[] OneOfEachList(RuleKind kind) =>
            [.. Of(kind).GroupBy(rule => (rule.Section, rule.Filter)).Select(Rule.MostSpecific).OfType<Rule>()];

        HashSet<string> NamesOn(RuleKind kind) =>
            Of(kind).SelectMany(rule => rule.Names).Select(Accents.Compose).ToHashSet(StringComparer.OrdinalIgnoreCase);

        RuleList[] Lists<TKey>(IEnumerable<Rule> all, Func<Rule, TKey> listOf) =>
            [.. all.GroupBy(listOf).Select(list => new RuleList([.. list], index))];
    }

    public HashSet<string> AssignedUsers { get; }

    public HashSet<string> AssignedHosts { get; }

    public Rule[] BorrowCounts { get; }

    public Rule? BorrowHours { get; }

    public int? IdleMinutes { get; }

    /// <summary>Returns the rules that could be this client's first match, depending on its address.</summary>
    public IEnumerable<Rule> DependingOnAddress(Requester who) =>
        from list in (RuleList[])[.. _access, .. _limits, _reservations]
        let anywhere = list.FirstMatch(who with { Address = Requester.Unknown.Address })
        from rule in list.Rules.TakeWhile(rule => rule != anywhere)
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

    public Rule? Reservation(Requester who) => _reservations.FirstMatch(who);

    private static Rule? Verdict(RuleList[] lists, Requester who)
    {
        Rule? verdict = null;
        for (var i = 0; i < lists.Length && verdict is not { Denies: true }; i++)
        {
            verdict = lists[i].FirstMatch(who) ?? verdict;
        }

        return verdict;
    }

    private bool AnyListDenies(Predicate<Rule> matches) =>
        _access.Any(list => Array.Find(list.Rules, matches) is { Denies: true });

    private Cap[] FindCaps(Requester who) =>
    [
        .. from lines in _limits
           let line = lines.FirstMatch(who)
           where line is not null
           select new Cap(line, line.Kind switch
           {
               RuleKind.LimitEachUser => Accents.Compose(who.User).ToUpperInvariant(),
               RuleKind.LimitEachHost => who.Host.ToUpperInvariant(),
               _ => "",
           }),
    ];
}
