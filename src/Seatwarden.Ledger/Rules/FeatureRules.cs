using Seatwarden.Ledger.State;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>The rules for ALL and for one feature, in file order.</summary>
internal sealed class FeatureRules
{
    private readonly Rule[] _access;
    private readonly Rule[] _borrowAccess;
    private readonly Rule[][] _limitsByKind;
    private readonly ILookup<string, string> _assignedByShortName;

    public FeatureRules(IReadOnlyList<Rule> all, string feature)
    {
        _access = Of(RuleKind.Allow, RuleKind.Deny);
        _borrowAccess = Of(RuleKind.AllowBorrow, RuleKind.DenyBorrow);
        Rule[][] limits = [Of(RuleKind.Limit), Of(RuleKind.LimitEachUser), Of(RuleKind.LimitEachHost)];
        _limitsByKind = Array.FindAll(limits, lines => lines.Length > 0);
        Reservations = Of(RuleKind.Reserve);
        AssignedUsers = NamesOn(RuleKind.AssignUser);
        AssignedHosts = NamesOn(RuleKind.AssignHost);
        _assignedByShortName = AssignedHosts.ToLookup(DomainNames.Short, StringComparer.OrdinalIgnoreCase);
        BorrowCount = MostSpecific(RuleKind.BorrowLimitCount);
        BorrowHours = MostSpecific(RuleKind.BorrowLimitHours);
        IdleMinutes = MostSpecific(RuleKind.IdleTimeout)?.Count;
        FastQueue = Of(RuleKind.FastQueue).Length > 0;
        WithSystemGroups = [.. all.Where(rule => rule.SystemGroups.Count > 0 && rule.AppliesTo(feature))];

        Rule[] Of(params RuleKind[] kinds) => [.. all.Where(rule => kinds.Contains(rule.Kind) && rule.AppliesTo(feature))];

        HashSet<string> NamesOn(RuleKind kind) =>
            Of(kind).SelectMany(rule => rule.Names).Select(Accents.Compose).ToHashSet(StringComparer.OrdinalIgnoreCase);

        Rule? MostSpecific(RuleKind kind) => Of(kind).OrderBy(rule => rule.Feature is null).FirstOrDefault();
    }

    public static FeatureRules None { get; } = new([], "");

    public Rule[] Reservations { get; }

    public HashSet<string> AssignedUsers { get; }

    public HashSet<string> AssignedHosts { get; }

    public Rule? BorrowCount { get; }

    public Rule? BorrowHours { get; }

    public int? IdleMinutes { get; }

    public bool FastQueue { get; }

    /// <summary>The rules that name a group of the operating system.</summary>
    public Rule[] WithSystemGroups { get; }

    /// <summary>Returns the rules that could be this client's first match, depending on its address.</summary>
    public IEnumerable<Rule> DependingOnAddress(Requester who) =>
        from list in (Rule[][])[_access, .. _limitsByKind, Reservations]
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

    public Rule? Access(Requester who) => FirstMatch(_access, who);

    public Rule? Denial(Requester who) => Access(who) is { Kind: RuleKind.Deny } rule ? rule : null;

    /// <summary>Whether a DENY rule could apply to a client whose host or address may be unknown.</summary>
    public bool MayDeny(Requester asker)
    {
        var lacksAddress = asker.Address.Equals(Requester.Unknown.Address);
        return Array.Find(_access, rule => rule.Clients.Contains(asker) || (rule.Denies && IsUndecided(rule.Clients)))
            is { Kind: RuleKind.Deny };

        bool IsUndecided(ClientSet clients) =>
            (asker.Host.Length == 0 && clients.GoesByHost) || (lacksAddress && clients.GoesByAddress);
    }

    public bool DeniesEveryUserOn(Requester machine) => Array.Find(
        _access,
        rule => rule.Clients.Contains(machine with { User = "" }) || rule is { Kind: RuleKind.Allow, Clients.GoesByUser: true })
        is { Kind: RuleKind.Deny };

    public Rule? BorrowDenial(Requester who) =>
        FirstMatch(_borrowAccess, who) is { Kind: RuleKind.DenyBorrow } rule ? rule : null;

    /// <summary>Returns the counts that limit a client: those of its first matching rule of each kind of LIMIT.</summary>
    public Cap[] Caps(Requester who) => _limitsByKind.Length == 0 ? [] : FindCaps(who);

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

    private Cap[] FindCaps(Requester who) =>
    [
        .. from lines in _limitsByKind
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
