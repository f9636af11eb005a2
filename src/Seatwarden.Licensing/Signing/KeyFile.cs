using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Signing;

/// <summary>The layout of public keys, private keys and credentials: a line with kind and format, then PEM blocks.</summary>
internal static class KeyFile
{
    private const int Format = 1;

    public static string Write(string kind, params string[] pemBlocks) =>
        $"Seatwarden {kind}, format {Format}\n{string.Join('\n', pemBlocks)}\n";

    /// <summary>Splits concatenated key files. Any text before the first header stays with the first part.</summary>
    public static List<string> Split(string text)
    {
        text = PlainText.Normalise(text);
        int[] starts = [0, .. Header.Matches(text).Cast<Match>().Skip(1).Select(header => header.Index), text.Length];
        return [.. starts.Skip(1).Select((end, index) => text[starts[index]..end])];
    }

    public static T Read<T>(string text, string source, string kind, Func<List<PemBlock>, T> read)
    {
        text = PlainText.Normalise(text);
        var header = Header.Match(text);
        var foundKind = header.Groups[1].Value;
        if (!Words.Same(foundKind, kind))
        {
            var instead = foundKind switch
            {
                "" => "",
                "origin" => ", but a license",
                ['a', ..] => $", but an {foundKind}",
                _ => $", but a {foundKind}",
            };
            throw new LicensingException(ReturnCode.BadKey, $"{source} is not a Seatwarden {kind}{instead}.");
        }

        StoredFormat.RefuseNewer(source, Numbers.Parse(header.Groups[2].Value, 0, int.MaxValue), Format);
        try
        {
            return read(Pem.Read(text));
        }
        catch (Exception e) when (e is CryptographicException or FormatException or ArgumentException)
        {
            throw new LicensingException(ReturnCode.BadKey, $"{source} is damaged; get a fresh copy of this {kind}.");
        }
    }

    private static Regex Header { get; } =
        new("Seatwarden +([a-z ]{1,30}), +format +([0-9]{1,9})", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
}
