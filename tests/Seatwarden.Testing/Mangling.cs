using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using CsCheck;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Testing;

/// <summary>What editors, mail and shells do to a file: some edits of its text, and then one way to save it.</summary>
internal sealed record Mangling(string[] EditNames, string SavingName)
{
    private static readonly Dictionary<string, Func<string, string>> Edits = new()
    {
        ["CRLF"] = text => text.Replace("\n", "\r\n"),
        ["non-breaking spaces"] = text => text.Replace(' ', '\u00A0'),
        ["curly quotes"] = text => Regex.Replace(text, "\"(.*?)\"", "“$1”"),
        ["quoted in a reply"] = text => Regex.Replace(text, "(?m)^", "> "),
        ["in a mail"] = text => $"Dear Ada,\n\n{text}\nRegards",
        ["prose on the first line"] = text => "Here it is: " + text,
        ["first letter lost"] = text => text[1..],
        ["decomposed"] = text => text.Replace("ü", "u\u0308").Replace("ö", "o\u0308").Replace("é", "e\u0301"),
        ["UTF-8 twice"] = text => CodePage(1252).GetString(Encoding.UTF8.GetBytes(text)),
        ["HTML"] = text => $"<html><body>{WebUtility.HtmlEncode(text).Replace("\n", "<br>\n")}</body></html>",
        ["RTF"] = text => $"{{\\rtf1\\ansi {text.Replace("{", "\\{").Replace("}", "\\}").Replace("\n", "\\par\n")}}}",
    };

    private static readonly Dictionary<string, Func<string, byte[]>> Savings = new()
    {
        ["UTF-8"] = Encoding.UTF8.GetBytes,
        ["UTF-16"] = Utf16,
        ["ASCII"] = Encoding.ASCII.GetBytes,
        ["Windows-1252"] = CodePage(1252).GetBytes,
        ["Shift-JIS"] = CodePage(932).GetBytes,
        ["GBK"] = CodePage(936).GetBytes,
        ["quoted-printable"] = QuotedPrintable,
        ["base64"] = Base64,
        ["UTF-8, then UTF-16"] = text => InHalves(text, Encoding.UTF8.GetBytes, Utf16),
        ["UTF-16, then UTF-8"] = text => InHalves(text, Utf16, Encoding.UTF8.GetBytes),
    };

    public static Gen<Mangling> Chains =>
        Gen.Select(AnyOf(Edits.Keys).Array[0, 2], AnyOf(Savings.Keys), (edits, saving) => new Mangling(edits, saving));

    /// <summary>Leaves out what turns a file into valid text that says something else. Only a signature can show that.</summary>
    public static Gen<Mangling> ChainsThatKeepTheText =>
        Chains.Where(chain => !chain.EditNames.Contains("UTF-8 twice") && !chain.HasLostLetters);

    private bool HasLostLetters
    {
        get
        {
            var read = PlainText.Decode(Apply("Müller 株式会社"));
            return read.Contains('?') && !PlainText.IsUndecoded(read);
        }
    }

    public static Mangling Named(string way) => Edits.ContainsKey(way) ? new([way], "UTF-8") : new([], way);

    public static byte[] QuotedPrintable(string text)
    {
        var lines = text.Split('\n').Select(line =>
        {
            var bytes = Encoding.UTF8.GetBytes(line.TrimEnd('\r'));
            var tokens = bytes.Select(b => b is (byte)'=' or > 126 ? $"={b:X2}" : $"{(char)b}");
            return string.Join("=\r\n", tokens.Chunk(50).Select(part => string.Concat(part)));
        });
        return Encoding.ASCII.GetBytes(string.Join("\r\n", lines));
    }

    public byte[] Apply(string text) => Savings[SavingName](EditNames.Aggregate(text, (edited, name) => Edits[name](edited)));

    public override string ToString() => string.Join(" + ", [.. EditNames, SavingName]);

    private static Gen<string> AnyOf(ICollection<string> names) => Gen.Int[0, names.Count - 1].Select(names.ElementAt);

    // Without the best fit, which would write u for ü: no reader can tell that from a u.
    private static Encoding CodePage(int number) => CodePagesEncodingProvider.Instance.GetEncoding(
        number, EncoderFallback.ReplacementFallback, DecoderFallback.ReplacementFallback);

    private static byte[] Utf16(string text) => [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)];

    private static byte[] Base64(string text) =>
        Encoding.ASCII.GetBytes(Convert.ToBase64String(Encoding.UTF8.GetBytes(text), Base64FormattingOptions.InsertLineBreaks));

    private static byte[] InHalves(string text, Func<string, byte[]> first, Func<string, byte[]> second)
    {
        var middle = text.IndexOf('\n', text.Length / 2) + 1;
        return [.. first(text[..middle]), .. second(text[middle..])];
    }
}
