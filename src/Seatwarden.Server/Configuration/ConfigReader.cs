using System.Text;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Configuration;

/// <summary>Reads lmx-serv.cfg. What it does not know is a warning, unless passing over it could open the server.</summary>
internal sealed class ConfigReader(string file, SetupProblems findings)
{
    private const string GroupPrefix = "GROUP_";
    private const string LicenseStart = "__START_LICENSE__";
    private const string LicenseEnd = "__END_LICENSE__";

    private readonly ServerConfig _config = new();
    private readonly Dictionary<string, SettingLine> _seen = [];

    public ServerConfig Read(string text)
    {
        var lines = Split(TextFile.Normalise(text).Split('\n'));
        List<(string Group, string Member)> members = [];
        foreach (var line in lines.Where(IsGroup))
        {
            Guard(line, () => members.AddRange(line.Items().Select(member => (line.Name[GroupPrefix.Length..], member))));
        }

        var groups = members.ToLookup(pair => pair.Group, pair => pair.Member, StringComparer.OrdinalIgnoreCase);
        foreach (var line in lines.Where(line => !IsGroup(line)))
        {
            Guard(line, () => Apply(line, groups));
        }

        return _config;
    }

    private static bool IsGroup(SettingLine line) => line.Name.Length > GroupPrefix.Length && line.Name.StartsWith(GroupPrefix, StringComparison.OrdinalIgnoreCase);

    private void Apply(SettingLine line, ILookup<string, string> groups)
    {
        if (Setting.Find(line.Name) is { } setting)
        {
            if (!setting.Repeats && !_seen.TryAdd(setting.Name, line))
            {
                (setting.Name.StartsWith("HAL_", StringComparison.Ordinal) ? findings.Errors : findings.Warnings).Add($"{line.Location}: {setting.Name} is repeated; it was set on line {_seen[setting.Name].Line}.");
            }

            setting.Apply(_config, line);
        }
        else if (line.Name.StartsWith("HAL_SERVER", StringComparison.OrdinalIgnoreCase))
        {
            throw new FormatException("a HAL group has exactly HAL_SERVER1, HAL_SERVER2 and HAL_SERVER3.");
        }
        else if (RuleReader.LooksLikeRule(line.Name))
        {
            _config.Rules.Add(RuleReader.Read(line, groups));
        }
        else
        {
            findings.Warnings.Add($"{line.Location}: ignored the unknown setting {UserText.Quote(line.Name)}.{Spelling.Suggest(line.Name, Setting.All.Select(known => known.Name))}");
        }
    }

    private void Guard(SettingLine line, Action apply)
    {
        try
        {
            (line.RawValue.Length > FeatureReader.MaxValueLength ? throw new FormatException("the value is longer than the limit of 8,192 characters.") : apply)();
        }
        catch (Exception e) when (e is FormatException or ArgumentException)
        {
            findings.Errors.Add($"{line.Location}: {UserText.Quote(line.Name)}: {e.Message}");
        }
    }

    private List<SettingLine> Split(string[] lines)
    {
        List<SettingLine> settings = [];
        var afterRule = false;
        for (var index = 0; index < lines.Length; index++)
        {
            var (line, number) = (SettingLine.WithoutComment(lines[index]), index + 1);
            if (line.EndsWith(" \\", StringComparison.Ordinal))
            {
                line = JoinContinued(line, lines, ref index);
            }

            var parts = line.Split('=', 2, StringSplitOptions.TrimEntries);
            if (Words.Same(line, LicenseStart))
            {
                index = ReadLicense(lines, index);
            }
            else if (parts.Length == 2)
            {
                settings.Add(new SettingLine(parts[0], parts[1], file, number));
            }
            else if (line.Length > 0 && (afterRule || RuleReader.LooksLikeBrokenRule(line)))
            {
                findings.Errors.Add($"{file}:{number}: {UserText.Quote(line)} is not of the form NAME = value. To go on with a list on the next line, end the line with a space and \\.");
            }
            else if (line.Length > 0)
            {
                // Only its first word: the rest may be a password.
                var hint = line.StartsWith("FEATURE ", StringComparison.OrdinalIgnoreCase) ? $" A license belongs between {LicenseStart} and {LicenseEnd}." : "";
                findings.Warnings.Add($"{file}:{number}: ignored the line that starts with {UserText.Quote(line.Split(' ')[0])}, as it is not of the form NAME = value.{hint}");
            }

            afterRule = parts.Length == 2 && RuleReader.LooksLikeRule(parts[0]);
        }

        return settings;
    }

    private static string JoinContinued(string first, string[] lines, ref int index)
    {
        var joined = new StringBuilder(first);
        while (joined is [.., ' ', '\\'] && index + 1 < lines.Length)
        {
            joined.Remove(joined.Length - 1, 1).Append(SettingLine.WithoutComment(lines[++index]));
        }

        return joined.ToString();
    }

    private int ReadLicense(string[] lines, int start)
    {
        var end = Array.FindIndex(lines, start, line => Words.Same(SettingLine.WithoutComment(line), LicenseEnd));
        if (end < 0)
        {
            findings.Errors.Add($"{file}:{start + 1}: {LicenseStart} has no {LicenseEnd}.");
            return start;
        }

        var inside = lines[(start + 1)..end];
        var document = LicenseDocument.Parse(string.Join('\n', inside), file, firstLine: start + 2);
        if (inside.Any(line => SettingLine.WithoutComment(line).Length > 0))
        {
            _config.InlineLicenses.Add(document);
        }

        findings.Errors.AddRange(document.Strays.Where(stray => RuleReader.LooksLikeRule(stray.Name)).Select(stray => $"{file}:{stray.Line}: {stray.Name} must not stand between {LicenseStart} and {LicenseEnd}."));
        return end;
    }
}
