using System.Text;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Configuration;

/// <summary>Cuts lmx-serv.cfg into its settings and the licenses that stand in it.</summary>
internal sealed class ConfigScanner(string text, string file, SetupProblems problems)
{
    private const string LicenseStart = "__START_LICENSE__";
    private const string LicenseEnd = "__END_LICENSE__";

    private readonly string[] _lines = TextFile.Normalise(text).Split('\n');
    private int _next;

    public List<SettingLine> Settings { get; } = [];

    public List<LicenseDocument> Licenses { get; } = [];

    public void Scan()
    {
        var isAfterRule = false;
        while (_next < _lines.Length)
        {
            var number = _next + 1;
            var line = ReadLine();
            var parts = line.Split('=', 2, StringSplitOptions.TrimEntries);
            if (Words.Same(line, LicenseStart))
            {
                ReadLicense();
            }
            else if (parts is [var name, var value])
            {
                Settings.Add(new SettingLine(name, value, file, number));
            }
            else if (line.Length > 0)
            {
                ReportMalformed(line, $"{file}:{number}", isAfterRule);
            }

            isAfterRule = parts.Length == 2 && RuleReader.LooksLikeRule(parts[0]);
        }
    }

    /// <summary>Without its comment, and joined with the lines that a backslash continues it on.</summary>
    private string ReadLine()
    {
        var line = new StringBuilder(SettingLine.WithoutComment(_lines[_next]));
        _next++;
        while (line is [.., ' ', '\\'] && _next < _lines.Length)
        {
            line.Remove(line.Length - 1, 1).Append(SettingLine.WithoutComment(_lines[_next]));
            _next++;
        }

        return line.ToString();
    }

    // What follows a rule may be the rest of its list, and passing over that could open the server.
    private void ReportMalformed(string line, string location, bool isAfterRule)
    {
        if (isAfterRule || RuleReader.LooksLikeBrokenRule(line))
        {
            problems.Errors.Add(
                $"{location}: {UserText.Quote(line)} is not of the form NAME = value. "
                + "To go on with a list on the next line, end the line with a space and \\.");
            return;
        }

        // Only its first word: the rest may be a password.
        var firstWord = UserText.Quote(line.Split(' ')[0]);
        var isLicense = line.StartsWith("FEATURE ", StringComparison.OrdinalIgnoreCase);
        var hint = isLicense ? $" A license belongs between {LicenseStart} and {LicenseEnd}." : "";
        problems.Warnings.Add(
            $"{location}: ignored the line that starts with {firstWord}, as it is not of the form NAME = value.{hint}");
    }

    private void ReadLicense()
    {
        var end = Array.FindIndex(_lines, _next, line => Words.Same(SettingLine.WithoutComment(line), LicenseEnd));
        if (end < 0)
        {
            problems.Errors.Add($"{file}:{_next}: {LicenseStart} has no {LicenseEnd}.");
            return;
        }

        var inside = _lines[_next..end];
        var document = LicenseDocument.Parse(string.Join('\n', inside), file, firstLine: _next + 1);
        if (inside.Any(line => SettingLine.WithoutComment(line).Length > 0))
        {
            Licenses.Add(document);
        }

        foreach (var (line, name) in document.Strays.Where(stray => RuleReader.LooksLikeRule(stray.Name)))
        {
            problems.Errors.Add($"{file}:{line}: {name} must not stand between {LicenseStart} and {LicenseEnd}.");
        }

        _next = end + 1;
    }
}
