using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Searching;

/// <summary>One entry of a search path: a server, a file or directory, or something that is neither.</summary>
internal sealed record PathEntry(string Text, ServerAddress? Server = null, string? Mistake = null)
{
    public bool IsFile => Server is null && Mistake is null;
}

internal static class SearchPath
{
    private static readonly char[] Padding = [' ', '\t', '\r', '\n', '\u00A0', '"', '\'', '“', '”', '‘', '’'];

    // Invisible characters that come along when a path is copied from a dialog, a web page or a file.
    private static readonly string[] Invisibles = ["\u200B", "\u200E", "\u202A", "\u202C", "\uFEFF"];

    public static List<PathEntry> Parse(string? path) => Parse(path, colonParts: !OperatingSystem.IsWindows());

    public static List<PathEntry> Parse(string? path, bool colonParts) =>
    [
        .. Invisibles.Aggregate(path ?? "", (text, mark) => text.Replace(mark, ""))
            .Split(';', '\n')
            .SelectMany(part => colonParts ? AtColons(part) : [part])
            .Select(entry => entry.Trim(Padding))
            .Where(entry => entry.Length > 0)
            .SelectMany(EntriesIn),
    ];

    /// <summary>Turns host:port into the right spelling, port@host. Returns null for any other text.</summary>
    public static string? AsServer(string text) =>
        SplitPort(text) is var (host, port) && !HasFileMark(host) ? $"{port}@{host}" : null;

    private static IEnumerable<string> AtColons(string text)
    {
        var start = 0;
        var inBrackets = false;
        for (var at = 0; at < text.Length; at++)
        {
            inBrackets = text[at] == '[' || (inBrackets && text[at] is not (']' or '/'));
            if (text[at] == ':' && !inBrackets && !IsPartOfEntry(text[start..at].Trim(Padding), text.AsSpan(at + 1)))
            {
                yield return text[start..at];
                start = at + 1;
            }
        }

        yield return text[start..];
    }

    // The colon of a drive, a URL or a port does not separate entries, unless splitting there would name an existing file.
    private static bool IsPartOfEntry(string before, ReadOnlySpan<char> after)
    {
        var next = (after.IndexOfAny(":,") is >= 0 and var end ? after[..end] : after).ToString().Trim(Padding);
        var isDrive = before.Length == 1 && char.IsAsciiLetter(before[0]) && after is ['\\' or '/', ..];
        var isUrl = before.Length > 1 && before.All(char.IsAsciiLetter) && after.StartsWith("//");
        var isPort = before.Length > 0 && (IsPort(next) || GoesOnUrl(before, next.Split('/')[0])) && !Path.Exists(next);
        return (isDrive || isUrl || isPort) && !Path.Exists(before);
    }

    // A port that is too high, or a password, must be refused with its URL and not be tried as an entry.
    private static bool GoesOnUrl(string before, string next) =>
        ServerAddress.IsUrl(before)
        && before.Split('/').Length == 3
        && next.Split('@') is [[_, ..] first, ..] parts
        && first.All(char.IsAsciiDigit) == (parts.Length == 1);

    // Also accepts a pasted list of servers: FlexNet separates a triad with commas, and the status a HAL group with colons.
    private static IEnumerable<PathEntry> EntriesIn(string text)
    {
        var whole = Classify(text);
        if (whole.Mistake is null)
        {
            return [whole];
        }

        var parts = text.Split(',', ' ', '\t').SelectMany(AtColons).Where(part => part.Length > 0);
        var servers = parts.Select(part => Classify(part.Trim(Padding))).ToList();
        return servers.Count > 0 && servers.TrueForAll(entry => entry.Server is not null) ? servers : [whole];
    }

    private static bool IsPort(string text) => Numbers.TryParse(text, 1, ushort.MaxValue, out _);

    private static (string Host, string Port)? SplitPort(string text) =>
        text.LastIndexOf(':') is > 0 and var colon && IsPort(text[(colon + 1)..]) ? (text[..colon], text[(colon + 1)..]) : null;

    public static bool HasFileMark(string text) =>
        text.AsSpan().ContainsAny('/', '\\') || text.EndsWith(".lic", StringComparison.OrdinalIgnoreCase);

    private static PathEntry Classify(string text)
    {
        if (!ServerAddress.IsUrl(text) && (!text.AsSpan().ContainsAny('@', '%') || HasFileMark(text)))
        {
            return new(text);
        }

        try
        {
            return new(text, ServerAddress.Parse(text[0] == '@' ? AsServer(text[1..]) ?? text : text));
        }
        catch (FormatException e)
        {
            // A URL that was refused may have a password in it.
            return new(ServerAddress.IsUrl(text) ? text.Split('@')[^1] : text, Mistake: e.Message);
        }
    }
}
