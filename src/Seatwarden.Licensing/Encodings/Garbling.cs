using System.Text.RegularExpressions;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Encodings;

/// <summary>Tells from a value's looks that it is no longer what somebody typed. It never repeats the value.</summary>
internal static class Garbling
{
    private const string WesternLetter = "À-ÖØ-öø-ÿŠšŽžŒœ";
    private const string WesternMark = "“”‘’„«»–—…€©®™°§´·µºª²³";

    /// <summary>What Windows-1252 makes of the bytes 128 to 191, which in UTF-8 continue a character.</summary>
    private const string Continuation = "\u0080-¿€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ";

    private const string HighByte = Continuation + "À-ÿ";

    /// <returns>The rest of a sentence that begins with the value's name, or null if it looks sound.</returns>
    public static string? Describe(string value, bool isEncodingGuessed)
    {
        if (value.All(c => c is >= ' ' and <= '~' and not ('<' or '&' or '=')))
        {
            return null;
        }

        return value switch
        {
            _ when value.Contains('\0') => "has NUL bytes in it, so the file is damaged there.",
            _ when isEncodingGuessed && OtherCodePage.IsMatch(value) =>
                "is in an encoding that cannot be told: not UTF-8, and not Windows-1252 by its looks. "
                + "If it is Shift-JIS, GBK or another code page, save the file as UTF-8.",
            _ when value.Contains('\uFFFD') || TwiceEncoded.IsMatch(value) =>
                "has characters that were garbled by opening the file in the wrong encoding. Save the original as UTF-8.",
            _ when Html.IsMatch(value) => "has HTML in it. Copy the text from the page or mail, and not from its source.",
            _ when MailEscape.IsMatch(value) => "has a mail's quoted-printable escapes in it. Save the attachment, not the mail.",
            _ => null,
        };
    }

    /// <returns>A sentence for each value that looks rewritten.</returns>
    public static IEnumerable<string> Rewritten(IEnumerable<(string Name, string Value)> values) =>
        from named in values
        let cause = DescribeRewriting(named.Value)
        where cause is not null
        select $"Its {named.Name} {cause}";

    /// <summary>Changes that leave a sound value, and so are no reason to refuse it.</summary>
    private static string? DescribeRewriting(string value)
    {
        if (Accents.Compose(value) != value)
        {
            return "has decomposed accents, as some programs on a Mac write them. Copy the file, and not its text.";
        }

        var hasLostLetters = LostLetters.IsMatch(value) && !value.Contains('=');
        return hasLostLetters ? "has ? where letters were, as after saving in an encoding that lacks them." : null;
    }

    // Western words are mostly ASCII, and have few symbols.
    private static Regex OtherCodePage => field ??= new(
        $"(?![{WesternLetter}{WesternMark}]|[£¥] ?[0-9])[{HighByte}]"
        + $"|(?![“”‘’„«»])[{HighByte}][{WesternLetter}]{{2}}"
        + $"|(?<![A-Za-z{HighByte}])[{HighByte}]{{2,}}(?![A-Za-z{HighByte}])");

    // UTF-8 that was taken for Windows-1252: ü has become Ã¼, and 株 has become æ ª.
    private static Regex TwiceEncoded => field ??= new($"[ÂÃÄÅÐÑ](?![“”‘’«»®™©])[{Continuation}]|Ã©|[â-í][{Continuation}]{{2}}");

    private static Regex Html => field ??= new(
        @"&(?:amp|quot|nbsp|lt|gt|apos|[a-z](?:uml|acute|grave)|szlig|#[0-9]{1,6}|#x[0-9a-f]{1,5});"
        + @"|</?(?:br|p|pre|div|span|code|font|td)(?: [^<>]{0,200}|/)?>",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private static Regex MailEscape => field ??= new("=[C-E][0-9A-F]=[89AB][0-9A-F]|=20$");

    private static Regex LostLetters => field ??= new(@"\?\?|\p{L}\?\p{L}");
}
