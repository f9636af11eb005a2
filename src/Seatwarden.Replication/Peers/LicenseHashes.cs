using Seatwarden.Configuration;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Replication.Peers;

/// <summary>The hashes by which members compare their licenses.</summary>
internal static class LicenseHashes
{
    /// <summary>
    /// Hashes every license in the files, so the result is the same on any day. Activated licenses count by their activation's
    /// token, since each member fetches their next issue at its own time.
    /// </summary>
    public static string OfAll(Setup setup) => HashOf(setup.Catalog.Loaded
        .Select(license => license.UniqueId)
        .Except(setup.Activated.SelectMany(one => one.Licenses).Select(license => license.UniqueId))
        .Union(setup.Activated.Select(one => one.Origin.Token)));

    /// <summary>Hashes the licenses in force, so a renewal that has not started yet does not change the result.</summary>
    public static string OfInForce(Setup setup) => HashOf(setup.Catalog.InForce.Select(license => license.UniqueId));

    private static string HashOf(IEnumerable<string> ids) =>
        Convert.ToHexString(Hashes.Sha256(string.Concat(ids.Order(StringComparer.Ordinal))), 0, 8);
}
