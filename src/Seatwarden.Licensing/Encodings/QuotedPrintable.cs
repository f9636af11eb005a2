using System.Globalization;

namespace Seatwarden.Licensing.Encodings;

/// <summary>How mail carries text. A file is in it when somebody has saved the mail's source.</summary>
internal static class QuotedPrintable
{
    /// <summary>By the equals signs with a space on each side, since SN=3D100 is a plain directive.</summary>
    public static bool IsUsedIn(ReadOnlySpan<byte> bytes) => Count(bytes, " =3D "u8) > Count(bytes, " = "u8);

    public static byte[] Decode(ReadOnlySpan<byte> bytes)
    {
        var plain = new List<byte>(bytes.Length);
        while (!bytes.IsEmpty)
        {
            var (value, length) = bytes switch
            {
                [(byte)'=', (byte)'\n', ..] => (null, 2),
                [(byte)'=', (byte)'\r', (byte)'\n', ..] => (null, 3),
                [(byte)'=', var high, var low, ..] when Hex(high, low) is { } escaped => (escaped, 3),
                _ => ((byte?)bytes[0], 1),
            };
            if (value is { } next)
            {
                plain.Add(next);
            }

            bytes = bytes[length..];
        }

        return [.. plain];
    }

    private static byte? Hex(byte high, byte low) =>
        byte.TryParse($"{(char)high}{(char)low}", NumberStyles.AllowHexSpecifier, null, out var value) ? value : null;

    private static int Count(ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> wanted)
    {
        var count = 0;
        for (var at = bytes.IndexOf(wanted); at >= 0; at = bytes.IndexOf(wanted))
        {
            count++;
            bytes = bytes[(at + wanted.Length)..];
        }

        return count;
    }
}
