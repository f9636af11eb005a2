using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>The clients on one line of the configuration.</summary>
internal sealed class ClientSet(Func<Requester, bool> contains)
{
    public static ClientSet Nobody { get; } = new(_ => false);

    public static ClientSet OfUsers(IEnumerable<string> names)
    {
        var users = NameTest(names);
        return new(who => users(who.User));
    }

    /// <summary>A name without dots also matches that host with its domain.</summary>
    public static ClientSet OfHosts(IEnumerable<string> names)
    {
        var hosts = NameTest(names);
        return new(who => hosts(who.Host) || MatchesWithoutDomain(who.Host));

        bool MatchesWithoutDomain(string host)
        {
            var dot = host.IndexOf('.');
            return dot > 0 && hosts(host[..dot]);
        }
    }

    public static ClientSet OfAddresses(IEnumerable<string> patterns)
    {
        var parsed = patterns.Select(AddressPattern.Parse).ToArray();
        return new(who => parsed.Any(pattern => pattern.Matches(who.Address)));
    }

    public bool Contains(Requester who) => contains(who);

    private static Func<string, bool> NameTest(IEnumerable<string> names)
    {
        var exact = names.ToHashSet(StringComparer.OrdinalIgnoreCase);
        var wildcards = exact.Where(name => name.Contains('*')).ToArray();
        if (wildcards.Length == 0)
        {
            return exact.Contains;
        }

        return name => exact.Contains(name) || wildcards.Any(pattern => Wildcards.Match(pattern, name));
    }
}
