namespace Seatwarden.Licensing.HostIds;

/// <summary>A host has a short and a full name, and people write either.</summary>
internal static class DomainNames
{
    // What a machine calls its domain when it has none.
    private static readonly string[] NoDomains = [".local", ".localdomain"];

    public static string Short(string name) => name.IndexOf('.') is > 0 and var dot ? name[..dot] : name;

    public static bool HasDomain(string name) =>
        name.Contains('.') && !NoDomains.Any(domain => name.EndsWith(domain, StringComparison.OrdinalIgnoreCase));
}
