using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Configuration;

/// <summary>Reads lmx-serv.cfg. What it does not know is a warning, unless passing over it could open the server.</summary>
internal sealed class ConfigReader(string file, SetupProblems problems)
{
    private const string GroupPrefix = "GROUP_";

    private readonly ServerConfig _config = new();
    private readonly Dictionary<string, SettingLine> _seen = [];

    public ServerConfig Read(string text)
    {
        var scanner = new ConfigScanner(text, file, problems);
        scanner.Scan();
        _config.InlineLicenses.AddRange(scanner.Licenses);

        // Groups first, so that a rule may stand above the group that it names.
        var groups = ReadGroups(scanner.Settings.Where(IsGroup));
        foreach (var line in scanner.Settings.Where(line => !IsGroup(line)))
        {
            ReportingErrors(line, () => Apply(line, groups));
        }

        return _config;
    }

    private static bool IsGroup(SettingLine line) =>
        line.Name.Length > GroupPrefix.Length && line.Name.StartsWith(GroupPrefix, StringComparison.OrdinalIgnoreCase);

    private ILookup<string, string> ReadGroups(IEnumerable<SettingLine> lines)
    {
        List<(string Group, string Member)> members = [];
        foreach (var line in lines)
        {
            var group = line.Name[GroupPrefix.Length..];
            ReportingErrors(line, () => members.AddRange(line.Items().Select(member => (group, member))));
        }

        return members.ToLookup(pair => pair.Group, pair => pair.Member, StringComparer.OrdinalIgnoreCase);
    }

    private void Apply(SettingLine line, ILookup<string, string> groups)
    {
        if (Setting.Find(line.Name) is { } setting)
        {
            ReportIfRepeated(setting, line);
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
            var suggestion = Spelling.Suggest(line.Name, Setting.All.Select(known => known.Name));
            problems.Warnings.Add($"{line.Location}: ignored the unknown setting {UserText.Quote(line.Name)}.{suggestion}");
        }
    }

    private void ReportIfRepeated(Setting setting, SettingLine line)
    {
        if (setting.Repeats || _seen.TryAdd(setting.Name, line))
        {
            return;
        }

        var list = setting.Name.StartsWith("HAL_", StringComparison.Ordinal) ? problems.Errors : problems.Warnings;
        list.Add($"{line.Location}: {setting.Name} is repeated; it was set on line {_seen[setting.Name].Line}.");
    }

    private void ReportingErrors(SettingLine line, Action apply)
    {
        try
        {
            if (line.RawValue.Length > FeatureReader.MaxValueLength)
            {
                throw new FormatException("the value is longer than the limit of 8,192 characters.");
            }

            apply();
        }
        catch (Exception e) when (e is FormatException or ArgumentException)
        {
            problems.Errors.Add($"{line.Location}: {UserText.Quote(line.Name)}: {e.Message}");
        }
    }
}
