using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>The users, hosts or addresses that a FlexNet option applies to.</summary>
/// <param name="Kind">As in the name of our rule: USER, HOST, IPADDR, PROJECT, GROUP or HOSTGROUP.</param>
/// <param name="Name">A name, a pattern, or our name for the group.</param>
/// <param name="Members">The group's members, or just the name if this is no group.</param>
internal sealed record Clients(string Kind, string Name, IReadOnlyList<string> Members)
{
    public bool AreUsers => Kind is "USER" or "GROUP";

    public ClientSet Set => field ??= Kind switch
    {
        "PROJECT" => ClientSet.OfProjects(Members),
        _ => AreUsers ? ClientSet.OfUsers(Members) : ClientSet.OfHosts(Members),
    };

    /// <exception cref="FormatException">Our rules cannot express these clients.</exception>
    public static Clients Of(string type, string name, ImportedGroups groups) => type.ToUpperInvariant() switch
    {
        "USER" or "HOST" or "PROJECT" => new(type.ToUpperInvariant(), Checked(name), [name]),
        "INTERNET" when AddressPattern.Parse(name) is not null => new("IPADDR", name, [name]),
        "GROUP" or "USER_GROUP" => groups.Find("GROUP", name),
        "HOST_GROUP" => groups.Find("HOST_GROUP", name),
        "DISPLAY" => throw new FormatException("no rule goes by DISPLAY."),
        _ => throw new FormatException($"{UserText.Quote(type)} is none of USER, HOST, INTERNET, PROJECT, GROUP and HOST_GROUP."),
    };

    /// <exception cref="FormatException">The name would mean something else in our configuration.</exception>
    public static string Checked(string name) =>
        name.Length == 0 || name.Contains('"') || Groups.IsSystemGroup(name) || name != UserText.OneLine(name)
            ? throw new FormatException($"the name {UserText.Quote(name)} cannot stand in a rule.")
            : name;

    /// <summary>Quotes a name if it needs that to be one item in a rule's list.</summary>
    public static string Quoted(string name) =>
        name.All(c => char.IsLetterOrDigit(c) || c is '_' or '-' or '.' or '*' or '?' or ':' or '/') ? name : $"\"{name}\"";
}
