using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>A license file that an activation made, and a refresh replaces.</summary>
internal static class ActivatedFile
{
    /// <exception cref="LicensingException">The document does not have exactly one origin, or its format is too new.</exception>
    public static LicenseOrigin OriginOf(LicenseDocument document, string name)
    {
        if (document.Origins is not [var origin])
        {
            var why = document.Origins.Count == 0
                ? "does not say where it came from. If it is from an order, activate that once more, which uses up nothing."
                : "is from several activations. Keep each in a file of its own.";
            throw new LicensingException(ReturnCode.InvalidParameter, $"{name} {why}");
        }

        StoredFormat.RefuseNewer(name, origin.Format, LicenseOrigin.CurrentFormat);
        return origin;
    }

    /// <summary>
    /// Refuses a license signed with another key. Without the vendor's key, there is no telling whether the application would
    /// accept it. A server is led to the new key.
    /// </summary>
    public static void CheckHasSameKey(LicenseOrigin before, LicenseDocument present, string path)
    {
        if (before.Key is not null && present.Origins.Any(origin => origin.Key != before.Key && origin.Succession is null))
        {
            throw new LicensingException(
                ReturnCode.BadKey,
                $"The vendor has changed keys, so {path} was left as it is. Update the application, and then activate the "
                + "order again into this file. That uses up nothing.");
        }
    }

    /// <summary>Replaces a license's earlier issue in a file. All other text stays, even if it cannot be parsed.</summary>
    public static void Replace(string path, string license)
    {
        var before = PlainText.WithoutMailQuoting(TextFile.Read(path));
        var lineages = LicenseDocument.Parse(license, path).Features.Select(feature => feature.Lineage).ToHashSet();
        var origins = LicenseOrigin.AllIn(before);
        var text = new StringBuilder();
        var next = 0;
        foreach (var (start, end) in new BlockScanner(before, firstLine: 1).Scan().Select(block => block.Span).Where(IsOwn))
        {
            // Keep the user's comments from inside a replaced block, by moving them out of it.
            text.Append(Gap(before[next..start], isFirst: next == 0)).Append(CommentsIn(before[start..end]));
            text.Append(next == 0 ? license : "");
            next = end;
        }

        text.Append(Gap(before[next..], isFirst: next == 0)).Append(next == 0 ? $"\n{license}" : "");
        if (text.ToString() != before)
        {
            TextFile.Rewrite(path, text.ToString());
        }

        bool IsOwn((int Start, int End) span) =>
            LicenseDocument.Parse(before[span.Start..span.End], path).Features is [var feature]
            && (lineages.Contains(feature.Lineage) || origins.Exists(origin => origin.Has(feature)));
    }

    private static string Gap(string text, bool isFirst)
    {
        var lines = text.Split('\n').Where(line => !(line.TrimStart() is ['#', ..] && LicenseOrigin.IsLine(line)));
        var kept = string.Join('\n', lines);
        return isFirst ? kept : kept.TrimStart('\n');
    }

    private static string CommentsIn(string block) =>
        string.Concat(Comment.Matches(block).Cast<Match>().Select(comment => $"{comment.Groups[1].Value}\n"));

    // Matches a # comment that is outside quotes.
    private static Regex Comment => field ??= new("(?m)^(?:(?:[^\"\n#]|\"[^\"\n]*\")*? )?(#.*)$");
}
