using System.Net;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Ledger.Rules;

[Flags]
internal enum ClientTraits
{
    None = 0,
    User = 1,
    Host = 2,
    Address = 4,
    Project = 8,
}

/// <summary>
/// One item of a rule, such as a pattern, represented by two matching clients that differ as much as possible. Testing these two
/// shows whether another rule covers or overlaps the item. Their other fields are those of <see cref="Requester.Unknown"/>.
/// </summary>
internal sealed record ClientRange(string Item, Requester First, Requester Last);

/// <summary>The set of clients that one rule of the configuration applies to.</summary>
internal sealed class ClientSet(Func<Requester, bool> contains, IEnumerable<ClientRange> ranges, ClientTraits goesBy)
{
    private bool? _hasPatterns;

    public static ClientSet Nobody { get; } = new(_ => false, [], ClientTraits.None) { Keys = [] };

    public IEnumerable<ClientRange> Ranges => ranges;

    public bool IsEveryone => contains(Requester.Unknown);

    /// <summary>Whether membership depends on the client's address.</summary>
    public bool GoesByAddress => goesBy.HasFlag(ClientTraits.Address) && !IsEveryone;

    /// <summary>Whether membership depends on who sits at a machine, or on what they work on.</summary>
    public bool GoesByPerson => (goesBy & (ClientTraits.User | ClientTraits.Project)) != 0;

    public bool GoesByHost => goesBy.HasFlag(ClientTraits.Host);

    public ClientTraits GoesBy => goesBy;

    /// <summary>
    /// The plain sets that this one is the union of. A range is tested against each alone, since it can have its ends in two of
    /// them without lying in either.
    /// </summary>
    public IEnumerable<ClientSet> Leaves => Parts?.SelectMany(part => part.Leaves) ?? [this];

    /// <summary>For a plain set without patterns, the keys of which each member has at least one. Otherwise null.</summary>
    public IEnumerable<ClientKey>? Keys { get; private init; }

    private ClientSet[]? Parts { get; init; }

    public static ClientSet OfUsers(IEnumerable<string> names) =>
        OfNames(names, ClientTraits.User, who => who.User, name => Requester.Unknown with { User = name });

    public static ClientSet OfProjects(IEnumerable<string> names) =>
        OfNames(names, ClientTraits.Project, who => who.Project, name => Requester.Unknown with { Project = name });

    /// <summary>
    /// Matches hosts by their short and their full names. An item that is an address, or localhost, matches by address.
    /// </summary>
    public static ClientSet OfHosts(IEnumerable<string> items)
    {
        var isAddress = items.ToLookup(item => item != "*" && AddressPattern.TryParse(item) is not null);
        var hostNames = OfHostNames([.. isAddress[false].Select(item => item.TrimEnd('.'))]);
        return AnyOf([hostNames, .. isAddress[true].Select(OfAddress)]);
    }

    public static ClientSet OfAddresses(IEnumerable<string> items) => AnyOf([.. items.Select(OfAddress)]);

    public static ClientSet AnyOf(ClientSet[] parts)
    {
        if (parts is [var only])
        {
            return only;
        }

        var goesBy = parts.Aggregate(ClientTraits.None, (traits, part) => traits | part.GoesBy);
        return new(Contains, parts.SelectMany(part => part.Ranges), goesBy) { Parts = parts };

        bool Contains(Requester who)
        {
            foreach (var part in parts)
            {
                if (part.Contains(who))
                {
                    return true;
                }
            }

            return false;
        }
    }

    public bool Contains(Requester who) => contains(who);

    public bool Covers(ClientRange range) => Leaves.Any(leaf => leaf.Contains(range.First) && leaf.Contains(range.Last));

    /// <summary>Whether a client might be in both sets. The answer is false only if that is certainly impossible.</summary>
    public bool MayOverlap(ClientSet other)
    {
        var areComparable = goesBy == other.GoesBy && Enum.IsDefined(goesBy);
        return !areComparable || Touches(other) || other.Touches(this) || (HasPatterns() && other.HasPatterns());
    }

    private static ClientSet OfNames(
        IEnumerable<string> names,
        ClientTraits trait,
        Func<Requester, string> nameOf,
        Func<string, Requester> named)
    {
        var set = new NameSet(names);
        var ranges = names.Select(name => new ClientRange(name, named(NameSet.Shortest(name)), named(NameSet.Longest(name))));
        return new(who => set.Contains(nameOf(who)), ranges, trait)
        {
            Keys = set.Exact?.Select(name => new ClientKey(trait, name)),
        };
    }

    private static ClientSet OfHostNames(string[] names)
    {
        var hosts = new NameSet(names);
        var shortNames = new NameSet(names.Select(DomainNames.Short).Where(name => name.Any(char.IsLetterOrDigit)));
        return new(Contains, names.Select(RangeOf), names.Length > 0 ? ClientTraits.Host : ClientTraits.None)
        {
            Keys = hosts.Exact?.Select(name => new ClientKey(ClientTraits.Host, DomainNames.Short(name))),
        };

        // A client that does not know its domain is taken to be in the one that the rule names.
        bool Contains(Requester who) =>
            hosts.Contains(who.LongestHost)
            || (DomainNames.HasDomain(who.LongestHost) ? hosts : shortNames).Contains(DomainNames.Short(who.Host));

        static ClientRange RangeOf(string name) =>
            new(name, On(NameSet.Shortest(name)), On(NameSet.Longest(DomainNames.HasDomain(name) ? name : name + ".*")));

        static Requester On(string host) => Requester.Unknown with { Host = host };
    }

    private static ClientSet OfAddress(string item)
    {
        var pattern = AddressPattern.Parse(item);
        return new(who => pattern.Matches(who.Address), [new(item, At(pattern.First), At(pattern.Last))], ClientTraits.Address)
        {
            Keys = pattern.Network is { } network ? [new(ClientTraits.Address, network)] : null,
        };

        static Requester At(IPAddress address) => Requester.Unknown with { Address = address };
    }

    private bool Touches(ClientSet other) => other.Ranges.Any(range => contains(range.First) || contains(range.Last));

    private bool HasPatterns() => _hasPatterns ??= ranges.Any(range => NameSet.IsPattern(range.Item));
}
