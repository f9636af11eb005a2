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

    public static List<PathEntry> Parse(string? path) => Parse(path, colonParts: !OperatingSystem.IsWindows());

    public static List<PathEntry> Parse(string? path, bool colonParts)
    {
        List<PathEntry> entries = [];
        path ??= "";
        var start = 0;
        var inBrackets = false;
        for (var at = 0; at <= path.Length; at++)
        {
            var c = at < path.Length ? path[at] : ';';
            inBrackets = c == '[' || (inBrackets && c is not (']' or ';' or '/'));
            if (c == ';' || (c == ':' && colonParts && !inBrackets))
            {
                if (path[start..at].Trim(Padding) is { Length: > 0 } text)
                {
                    entries.Add(Classify(text));
                }

                start = at + 1;
            }
        }

        return entries;
    }

    private static PathEntry Classify(string text)
    {
        var hasServerMark = text.AsSpan().ContainsAny('@', '%');
        var hasFileMark = text.AsSpan().ContainsAny('/', '\\') || text.EndsWith(".lic", StringComparison.OrdinalIgnoreCase);
        if (!hasServerMark || hasFileMark)
        {
            return new(text);
        }

        try
        {
            return new(text, ServerAddress.Parse(text));
        }
        catch (FormatException e)
        {
            return new(text, Mistake: e.Message);
        }
    }
}
