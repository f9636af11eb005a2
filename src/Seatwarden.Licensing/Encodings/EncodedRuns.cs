using System.Text;
using System.Text.RegularExpressions;

namespace Seatwarden.Licensing.Encodings;

/// <param name="Length">In bytes.</param>
/// <param name="Wide">UTF-16 or UTF-32; null for text in which ASCII takes one byte.</param>
internal readonly record struct EncodedRun(int Length, Encoding? Wide);

/// <summary>Finds where a file changes its encoding, as it does when PowerShell's >> or cat has added to it.</summary>
internal static class EncodedRuns
{
    /// <summary>Fewer bytes than "FEATURE " has cannot be told from Chinese in UTF-16.</summary>
    private const int ShortestNarrowRun = 8;

    /// <summary>The run that the bytes begin with.</summary>
    public static EncodedRun First(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => new(Utf32Length(bytes), Encoding.UTF32),
        [0, 0, 0xFE, 0xFF, ..] => new(bytes.Length, new UTF32Encoding(bigEndian: true, byteOrderMark: false)),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => new(WideLength(bytes, otherMark: [0xFE, 0xFF]), Encoding.Unicode),
        [0xFE, 0xFF, ..] or [0, not 0, ..] => new(WideLength(bytes, otherMark: [0xFF, 0xFE]), Encoding.BigEndianUnicode),
        _ => new(NarrowLength(bytes), null),
    };

    private static int NarrowLength(ReadOnlySpan<byte> bytes)
    {
        for (var at = 1; at < bytes.Length; at++)
        {
            var startsWide = bytes[at..]
                is [0xFF, 0xFE, _, 0, ..]
                or [0xFE, 0xFF, 0, not 0, ..]
                or [not 0, 0, not 0, 0, not 0, 0, ..];
            if (startsWide)
            {
                return at;
            }
        }

        return bytes.Length;
    }

    private static int Utf32Length(ReadOnlySpan<byte> bytes)
    {
        var at = 4;
        while (bytes[at..] is [_, _, <= 0x10, 0, ..])
        {
            at += 4;
        }

        return at;
    }

    private static int WideLength(ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> otherMark)
    {
        var at = 2;
        for (; at + 1 < bytes.Length; at += 2)
        {
            // Narrow text has no zeros, so it can only begin where they stop.
            var followsZero = bytes[at - 2] == 0 || bytes[at - 1] == 0;
            if (bytes[at..].StartsWith(otherMark) || (followsZero && StartsNarrow(bytes[at..])))
            {
                break;
            }
        }

        return at;
    }

    private static bool StartsNarrow(ReadOnlySpan<byte> bytes)
    {
        var zero = bytes.IndexOf((byte)0);
        var untilZero = zero < 0 ? bytes : bytes[..zero];
        return untilZero.Length >= ShortestNarrowRun && SettingOrFeature.IsMatch(Encoding.Latin1.GetString(untilZero));
    }

    private static Regex SettingOrFeature => field ??= new(
        @"[A-Z]{3}_[A-Z0-9_-]{1,100}[ \t]{0,100}=|FEATURE ",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
}
