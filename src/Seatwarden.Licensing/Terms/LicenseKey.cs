using Seatwarden.Licensing.Files;

namespace Seatwarden.Licensing.Terms;

/// <summary>The KEY directive: one digit of format version, then nonce and signature in Crockford's base 32.</summary>
internal sealed record LicenseKey(byte[] Nonce, byte[] Signature)
{
    public const int NonceLength = 11;
    private const int Format = 1;
    private const int SignatureLength = 64;
    private const int Digits = (NonceLength + SignatureLength) * 8 / 5;
    private const string Alphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

    public static LicenseKey Parse(string text)
    {
        var digits = text
            .Where(c => c is not (' ' or '\\'))
            .Select(c => Alphabet.IndexOf(char.ToUpperInvariant(c)))
            .ToArray();
        if (digits is [<= 9 and var format, ..])
        {
            StoredFormat.RefuseNewer("the KEY", format, Format);
        }

        if (digits.Length != 1 + Digits || digits[0] != Format || digits.Contains(-1))
        {
            throw new LicensingException(
                ReturnCode.BadKey,
                $"it is cut short, damaged or not made by Seatwarden: a key has {1 + Digits} letters and digits. "
                + "Get the file from the vendor again.");
        }

        var bytes = Regroup([.. digits.Skip(1)], fromBits: 5, toBits: 8).Select(value => (byte)value).ToArray();
        return new LicenseKey([.. bytes.Take(NonceLength)], [.. bytes.Skip(NonceLength)]);
    }

    public override string ToString()
    {
        var digits = Regroup([.. Nonce, .. Signature], fromBits: 8, toBits: 5);
        return Format + string.Concat(digits.Select(digit => Alphabet[digit]));
    }

    private static IEnumerable<int> Regroup(int[] values, int fromBits, int toBits)
    {
        var buffer = 0;
        var bits = 0;
        foreach (var value in values)
        {
            buffer = (buffer << fromBits) | value;
            bits += fromBits;
            while (bits >= toBits)
            {
                bits -= toBits;
                yield return (buffer >> bits) & ((1 << toBits) - 1);
            }
        }
    }
}
