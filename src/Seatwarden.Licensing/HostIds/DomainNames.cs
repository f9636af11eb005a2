namespace Seatwarden.Licensing.HostIds;

/// <summary>Handles a host's short name and its fully qualified name, since people write either.</summary>
internal static class DomainNames
{
    // Suffixes that a machine uses when it has no real domain.
    private static readonly string[] NoDomains = [".local", ".localdomain"];

    public static string Short(string name) => name.IndexOf('.') is > 0 and var dot ? name[..dot] : name;

    public static bool HasDomain(string name) =>
        name.Contains('.') && !NoDomains.Any(domain => name.EndsWith(domain, StringComparison.OrdinalIgnoreCase));
}
