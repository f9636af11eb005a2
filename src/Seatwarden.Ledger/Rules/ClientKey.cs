using Seatwarden.Ledger.State;
using Seatwarden.Licensing.HostIds;

namespace Seatwarden.Ledger.Rules;

/// <summary>
/// What an item of a rule is filed under in a <see cref="ClientIndex"/>: a user, a project, a short host name or a network.
/// </summary>
/// <remarks>
/// A client that matches an item must have that item's key, or a rule would be passed over. It may have the key and not match.
/// </remarks>
internal readonly record struct ClientKey(ClientTraits Trait, string Name)
{
    public static IEnumerable<ClientKey> AllOf(Requester who, ClientTraits traits)
    {
        List<ClientKey> keys = [];
        Add(ClientTraits.User, () => NameSet.Spellings(who.User));
        Add(ClientTraits.Project, () => NameSet.Spellings(who.Project));
        Add(ClientTraits.Host, () => [.. HostsOf(who.LongestHost), .. HostsOf(DomainNames.Short(who.Host))]);
        Add(ClientTraits.Address, () => AddressPattern.NetworksOf(who.Address));
        return keys;

        static IEnumerable<string> HostsOf(string name) => NameSet.Spellings(name).Select(DomainNames.Short);

        void Add(ClientTraits trait, Func<string[]> names)
        {
            foreach (var name in traits.HasFlag(trait) ? names() : [])
            {
                keys.Add(new(trait, name));
            }
        }
    }

    public bool Equals(ClientKey other) => Trait == other.Trait && StringComparer.OrdinalIgnoreCase.Equals(Name, other.Name);

    public override int GetHashCode() => StringComparer.OrdinalIgnoreCase.GetHashCode(Name) + (int)Trait;
}
