using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Activating;

/// <summary>
/// A signed record of an activation, which goes out in the license's origin and comes back with each refresh. From it a database
/// that was restored from a backup learns of the activation or the renewal that it has lost.
/// </summary>
/// <param name="Reference">The order's reference.</param>
/// <param name="Slot">The activation's slot.</param>
/// <param name="HostIds">What the license is locked to.</param>
/// <param name="Activated">When the activation was made.</param>
/// <param name="Issued">When this record was.</param>
/// <param name="LastDay">The activation's last day.</param>
/// <param name="Expires">The order's fixed end.</param>
internal sealed record ActivationProof(
    string Reference,
    int Slot,
    string HostIds,
    DateTimeOffset Activated,
    DateTimeOffset Issued,
    DateOnly? LastDay,
    DateOnly? Expires)
{
    private const byte Format = 1;
    private const int SignatureLength = 64;

    /// <summary>Reads a proof without checking its signature.</summary>
    /// <returns>Null if it is missing, damaged or of a later format. It is then of no help, and does no harm.</returns>
    public static ActivationProof? Read(string? text)
    {
        try
        {
            return Split(text) is var (content, _) ? BinaryFields.Decode(content, Decode) : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>Whether the vendor signed this text for that token.</summary>
    public static bool IsGenuine(string? text, string token, VendorKey vendor) =>
        Split(text) is var (content, signature)
            && vendor.Each.Any(key => key.Certificate.Signed(Signed(content, token), signature));

    public string Sign(string token, SigningKey key) =>
        Convert.ToBase64String([.. Encode(), .. key.SignRecord(Signed(Encode(), token))]);

    /// <summary>
    /// The token of a hosted order's machine. It follows from the proof, so that even a database which has lost the machine can
    /// check its pass.
    /// </summary>
    public string TokenFor(Order order) => Convert.ToHexString(Hashes.HmacSha256(Hashes.Sha256(order.Id), Encode()), 0, 16);

    private byte[] Encode()
    {
        return BinaryFields.Encode(writer =>
        {
            writer.Write(Format);
            writer.WriteBlob(Convert.FromHexString(Reference));
            writer.Write(HostIds);
            long[] numbers =
            [
                Slot, Activated.ToUnixTimeSeconds(), Issued.ToUnixTimeSeconds(),
                LastDay?.DayNumber ?? 0, Expires?.DayNumber ?? 0,
            ];
            Array.ForEach(numbers, writer.Write7BitEncodedInt64);
        });
    }

    private static byte[] Signed(byte[] content, string token) =>
        [.. "Seatwarden activation proof\n"u8, .. Hashes.Sha256(token), .. content];

    private static (byte[] Content, byte[] Signature)? Split(string? text)
    {
        var bytes = new byte[text?.Length ?? 0];
        return Convert.TryFromBase64String(text ?? "", bytes, out var length) && length > SignatureLength && bytes[0] == Format
            ? (bytes[..(length - SignatureLength)], bytes[(length - SignatureLength)..length])
            : null;
    }

    private static ActivationProof Decode(BinaryReader reader)
    {
        reader.ReadByte();
        var (reference, hostIds) = (Convert.ToHexStringLower(reader.ReadBlob()), reader.ReadString());
        return new(reference, reader.Read7BitEncodedInt(), hostIds, Time(), Time(), Day(), Day());

        DateTimeOffset Time() => DateTimeOffset.FromUnixTimeSeconds(reader.Read7BitEncodedInt64());

        DateOnly? Day() => reader.Read7BitEncodedInt() is > 0 and var number ? DateOnly.FromDayNumber(number) : null;
    }
}
