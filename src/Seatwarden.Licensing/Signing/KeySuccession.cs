using System.Security.Cryptography;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Licensing.Signing;

/// <summary>
/// Leads a license server from the vendor's key that it knows to a new one. Each key that the vendor's service has used vouches
/// for a deputy key that the service keeps, and the deputy vouches for the present key. So the old key need not be at hand on the
/// day of the change, and a site still cannot make its server accept a key of its own.
/// </summary>
/// <remarks>Applications never follow one, since the deputy is less well guarded than the vendor's key.</remarks>
/// <param name="Deputy">The deputy's certificate.</param>
/// <param name="ForDeputy">The signatures of earlier keys on it.</param>
/// <param name="Successor">The present key's certificate.</param>
/// <param name="ForSuccessor">The deputy's signature on that.</param>
internal sealed record KeySuccession(byte[] Deputy, byte[][] ForDeputy, byte[] Successor, byte[] ForSuccessor)
{
    private const byte Format = 1;
    private const int MostKeys = 50;

    public static byte[] ToVouchForDeputy(byte[] certificate) => [.. "Seatwarden deputy key\n"u8, .. certificate];

    public static byte[] ToVouchForSuccessor(byte[] certificate) => [.. "Seatwarden successor key\n"u8, .. certificate];

    /// <returns>The known keys, and those that the origins lead to from them.</returns>
    public static VendorKey Follow(VendorKey known, IEnumerable<LicenseOrigin> origins) => origins
        .Select(origin => SuccessorIn(origin.Succession, known))
        .OfType<VendorKey>()
        .Aggregate(known, (keys, next) => keys.HasKeyOf(next.Certificate) ? keys : VendorKey.AnyOf([keys, next]));

    public string ToText() => Convert.ToBase64String(BinaryFields.Encode(writer =>
    {
        writer.Write(Format);
        writer.WriteList([Deputy, Successor, ForSuccessor, .. ForDeputy], (list, part) => list.WriteBlob(part));
    }));

    private static VendorKey? SuccessorIn(string? text, VendorKey known)
    {
        try
        {
            return text is not null
                && BinaryFields.Decode(Convert.FromBase64String(text), Read) is { } chain
                && new VendorKey(chain.Successor) is var successor
                && successor.Name == known.Name
                && Certificate.Parse(chain.Deputy).Signed(ToVouchForSuccessor(chain.Successor), chain.ForSuccessor)
                && known.Each.Any(chain.IsBackedBy)
                    ? successor
                    : null;
        }
        catch (Exception e) when (e is FormatException or InvalidDataException or CryptographicException or LicensingException)
        {
            // The license is then reported as signed with an unknown key.
            return null;
        }
    }

    private static KeySuccession? Read(BinaryReader reader) =>
        reader.ReadByte() == Format
            && reader.ReadList(list => list.ReadBlob()).ToList() is [var deputy, var next, var sign, ..] all
            ? new(deputy, [.. all.Skip(3).Take(MostKeys)], next, sign)
            : null;

    private bool IsBackedBy(VendorKey key) =>
        Array.Exists(ForDeputy, signature => key.Certificate.Signed(ToVouchForDeputy(Deputy), signature));
}
