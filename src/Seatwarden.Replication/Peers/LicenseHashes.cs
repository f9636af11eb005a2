using Seatwarden.Configuration;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Replication.Peers;

/// <summary>A member's licenses as it names them to its peers.</summary>
internal static class LicenseHashes
{
    /// <summary>
    /// Of every license in the files, so it is the same on any day. An activation's go by its token, as each member fetches
    /// their next issue in its own time.
    /// </summary>
    public static string OfAll(Setup setup) => HashOf(setup.Catalog.Loaded
        .Select(license => license.UniqueId)
        .Except(setup.Activated.SelectMany(one => one.Licenses).Select(license => license.UniqueId))
        .Union(setup.Activated.Select(one => one.Origin.Token)));

    /// <summary>Of those in force, which a renewal that waits for its day does not change.</summary>
    public static string OfInForce(Setup setup) => HashOf(setup.Catalog.InForce.Select(license => license.UniqueId));

    private static string HashOf(IEnumerable<string> ids) =>
        Convert.ToHexString(Hashes.Sha256(string.Concat(ids.Order(StringComparer.Ordinal))), 0, 8);
}
