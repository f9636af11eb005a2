using System.Text;

namespace Seatwarden.Licensing.Cryptography;

internal sealed record PemBlock(string Label, byte[] Data);

/// <summary>Reads and writes PEM. Any white space is allowed within and around a block, since mail programs add it.</summary>
internal static class Pem
{
    private const string Dashes = "-----";
    private const string Begin = "BEGIN ";
    private const int LineLength = 64;

    public static string Write(string label, byte[] data)
    {
        var digits = Convert.ToBase64String(data);
        var text = new StringBuilder($"{Dashes}{Begin}{label}{Dashes}\n");
        for (var start = 0; start < digits.Length; start += LineLength)
        {
            text.Append(digits, start, Math.Min(LineLength, digits.Length - start)).Append('\n');
        }

        return $"{text}{Dashes}END {label}{Dashes}";
    }

    public static int CountBeginnings(string text) => text.Split([Dashes + Begin], StringSplitOptions.None).Length - 1;

    /// <exception cref="FormatException">A block is not in base 64.</exception>
    public static List<PemBlock> Read(string text)
    {
        List<PemBlock> blocks = [];
        foreach (var block in text.Split([Dashes + Begin], StringSplitOptions.None).Skip(1))
        {
            var parts = block.Split([Dashes], StringSplitOptions.None);
            if (parts is [var label, var digits, var end, _, ..] && end == $"END {label}")
            {
                blocks.Add(new(label, Convert.FromBase64String(digits)));
            }
        }

        return blocks;
    }
}
