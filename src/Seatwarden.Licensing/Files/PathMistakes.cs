using System.Text.RegularExpressions;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Files;

/// <summary>Explains common mistakes in a path. Each method returns a sentence for an error message, or null.</summary>
internal static class PathMistakes
{
    /// <summary>Finds mistakes that show in the text alone, without looking at the disk.</summary>
    public static string? InSpelling(string path) => path switch
    {
        _ when Regex.IsMatch(path, "(?:^|/)(?:https?|file|smb):/") => "That is a URL, and a path is needed.",
        _ when !OperatingSystem.IsWindows() && Regex.IsMatch(path, @"\\|(?:^|/)[A-Za-z]:/") =>
            "That is a Windows path; this system has no drive letters, and parts folders with /.",
        _ when OperatingSystem.IsWindows() && Regex.IsMatch(path, "^/[^/]") => "That is a Unix path, and has no drive letter.",
        _ when Regex.IsMatch(path, @"(?:^|[/\\])~[\w.-]*[/\\]") => "Only a shell expands ~, so write the whole path.",
        _ when Regex.IsMatch(path, @"\$\{?[A-Za-z_]|%[A-Za-z_]\w+%") =>
            "Only a shell expands variables, so write the whole path.",
        _ when Regex.IsMatch(path, " (?:;|//)") => "A comment starts with #.",
        _ => null,
    };

    /// <summary>Suggests why nothing exists at a path.</summary>
    public static string? OfMissing(string path)
    {
        var namesSeveral = Regex.IsMatch(path, @"\.lic[""']?[ ,;:]+\S|[,;] ?[/@]|,\d+@|@[^/]+,", RegexOptions.IgnoreCase);
        const string PartThem = "If these are several, part them by ; in a search path, and give each a line in a configuration.";
        return InSpelling(path) ?? Lookalike(path) ?? (namesSeveral ? PartThem : null);
    }

    // Looks for a name that differs only in case, in how accents are encoded (macOS), or by the .txt that Notepad adds.
    private static string? Lookalike(string path)
    {
        try
        {
            var missing = Path.GetFullPath(path).TrimEnd(Path.DirectorySeparatorChar);
            while (Path.GetDirectoryName(missing) is { } parent && !Directory.Exists(parent))
            {
                missing = parent;
            }

            var wanted = Accents.Compose(missing);
            var found = Directory.EnumerateFileSystemEntries(Path.GetDirectoryName(missing) ?? missing).FirstOrDefault(entry =>
                Words.Same(Accents.Compose(entry), wanted) || Words.Same(entry, wanted + ".txt"));
            return found is null || found == missing ? null : $"There is {found}, which is spelt otherwise.";
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            return null;
        }
    }
}
