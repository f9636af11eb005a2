using System.Net;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Ledger.Rules;

/// <summary>One item of a rule, as the clients at its two ends. Nothing else is known about those.</summary>
internal sealed record ClientRange(string Item, Requester First, Requester Last);

/// <summary>The clients on one line of the configuration.</summary>
internal sealed class ClientSet(Func<Requester, bool> contains, IEnumerable<ClientRange> ranges)
{
    public static ClientSet Nobody { get; } = new(_ => false, []);

    public IEnumerable<ClientRange> Ranges => ranges;

    /// <summary>Whether it takes the address to tell who is in it.</summary>
    public bool GoesByAddress { get; private init; }

    public static ClientSet OfUsers(IEnumerable<string> names)
    {
        var users = new NameSet(names);
        return new(who => users.Contains(who.User), names.Select(name => Only(name, Requester.Unknown with { User = name })));
    }

    /// <summary>Hosts go by their short and their full names. An address, or localhost, is taken for an address.</summary>
    public static ClientSet OfHosts(IEnumerable<string> items)
    {
        var addresses = OfAddresses(items.Where(item => AddressPattern.TryParse(item) is not null));
        string[] names = [.. items.Select(item => item.TrimEnd('.'))];
        var hosts = new NameSet(names);
        var shortNames = new NameSet(names.Select(DomainNames.Short).Where(name => name.Any(char.IsLetterOrDigit)));
        var named = names.Where(name => AddressPattern.TryParse(name) is null);
        return new(Contains, named.Select(name => Only(name, Requester.Unknown with { Host = name })).Concat(addresses.Ranges))
        {
            GoesByAddress = addresses.GoesByAddress,
        };

        // A client that does not know its domain is taken to be in the one that the rule names.
        bool Contains(Requester who) =>
            hosts.Contains(who.LongestHost)
            || (DomainNames.HasDomain(who.LongestHost) ? hosts : shortNames).Contains(DomainNames.Short(who.Host))
            || addresses.Contains(who);
    }

    public static ClientSet OfAddresses(IEnumerable<string> items)
    {
        var patterns = items.Select(AddressPattern.Parse).ToArray();
        var ranges = items.Zip(patterns, (item, pattern) => new ClientRange(item, At(pattern.First), At(pattern.Last)));
        return new(who => patterns.Any(pattern => pattern.Matches(who.Address)), ranges)
        {
            GoesByAddress = patterns.Length > 0 && !patterns.Any(pattern => pattern.IsEveryone),
        };

        static Requester At(IPAddress address) => Requester.Unknown with { Address = address };
    }

    public bool Contains(Requester who) => contains(who);

    public bool Covers(ClientRange range) => contains(range.First) && contains(range.Last);

    private static ClientRange Only(string item, Requester who) => new(item, who, who);
}
