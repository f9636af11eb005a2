using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Activating;

/// <summary>
/// The keys that the service signs with: the present one first, and then earlier ones, for machines that do not know it yet.
/// </summary>
internal sealed class KeyRing(params SigningKey[] keys)
{
    public SigningKey Present => keys[0];

    /// <summary>Public keys whose private halves are gone, by which older records and usage files are still verified.</summary>
    public VendorKey? Retired { get; init; }

    public VendorKey Public => field ??= VendorKey.AnyOf([.. keys.Select(key => key.Public), .. Retired?.Each ?? []]);

    /// <summary>Every application accepts this one, for as long as the vendor keeps it.</summary>
    public SigningKey Oldest => keys[^1];

    /// <summary>
    /// Chooses the key for a machine: the newest that it accepts, or else the one that it has, or else the oldest.
    /// </summary>
    /// <param name="accepted">The fingerprints of the keys that the machine accepts. A tool does not know them.</param>
    /// <param name="earlier">Its activation, if it has one.</param>
    public SigningKey For(string[]? accepted, OrderActivation? earlier) =>
        Array.Find(keys, key => accepted?.Contains(key.Public.Fingerprints.First()) == true)
        ?? (keys.Length > 1 && earlier?.Features is [var license, ..]
            ? Array.Find(keys, key => key.Public.Verify(license) is null)
            : null)
        ?? Oldest;
}
