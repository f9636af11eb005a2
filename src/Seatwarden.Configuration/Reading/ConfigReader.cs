using Seatwarden.Configuration.Checks;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>
/// Reads lmx-serv.cfg. An unknown setting is a warning, or an error if ignoring it could open the server or lose data.
/// </summary>
internal sealed class ConfigReader(string file, SetupProblems problems)
{
    private readonly ServerConfig _config = new();
    private readonly Dictionary<string, SettingLine> _seen = [];

    public static bool LooksLikeSetting(string name) => Setting.Find(name) is not null || RuleReader.LooksLikeRule(name);

    public ServerConfig Read(string text)
    {
        var scanner = new ConfigScanner(text, file, problems);
        scanner.Scan();
        _config.InlineLicenses.AddRange(scanner.Licenses);

        _config.Lines = scanner.Settings;
        foreach (var line in scanner.Settings)
        {
            problems.Warnings.AddRange(ValueChecks.Of(line));
            ValueChecks.FindSecondSetting(line, problems);
        }

        _config.OwnRules = new RuleSet([.. scanner.Settings.Where(RuleSet.Has)], problems);
        foreach (var line in scanner.Settings.Where(line => Setting.Find(line.Name) is not null || !RuleSet.Has(line)))
        {
            problems.Try(line, () => Apply(line));
        }

        RefuseOtherFormat(text);
        return _config;
    }

    // A file in another format is an error, since its rules would be lost. Name that cause first, ahead of all its bad lines.
    private void RefuseOtherFormat(string text)
    {
        var hasYieldedNothing = _config.Rules.Count == 0 && _config.LicensePaths.Count == 0 && _seen.Count == 0;
        var hasBadLines = problems.Errors.Count > 0 || (problems.Warnings.Count > 0 && hasYieldedNothing);
        if ((OtherFormats.Declared(text) ?? (hasBadLines ? OtherFormats.Likely(text) : null)) is { } format)
        {
            problems.Errors.Insert(0, $"{file} cannot be read. {format}");
        }
    }

    private void Apply(SettingLine line)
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
        else
        {
            var suggestion = Spelling.Suggest(line.Name, Setting.All.Select(known => known.Name));
            var meant = Setting.MeantBy(line.Name)?.Name ?? Setting.SynonymOf(line.Name);
            if (Setting.IsVital(meant ?? line.Name))
            {
                throw new FormatException($"there is no such setting. Did you mean {meant}?");
            }

            problems.Warnings.Add($"{line.Location}: ignored the unknown setting {UserText.Quote(line.Name)}.{suggestion}");
        }
    }

    private void ReportIfRepeated(Setting setting, SettingLine line)
    {
        if (setting.Repeats || _seen.TryAdd(setting.Name, line))
        {
            return;
        }

        var first = _seen[setting.Name];
        var where = first.File == line.File ? $"on line {first.Line}" : $"at {first.Location}";
        var why = first.Section == line.Section ? "" : " It holds for the whole server, whichever section it stands in.";
        var list = why != "" || setting.Name.StartsWith("HAL_", StringComparison.Ordinal) ? problems.Errors : problems.Warnings;
        list.Add($"{line.Location}: {setting.Name} is repeated; it was set {where}.{why}");
    }
}
