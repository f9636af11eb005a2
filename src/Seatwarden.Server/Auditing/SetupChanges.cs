using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Auditing;

/// <summary>Lists the settings and licenses that have come (+) or gone (-), for the audit trail. It shows no secret.</summary>
internal static class SetupChanges
{
    private const int MostLines = 1000;
    private const int LongestWholeLine = 200;

    public static string[] Between(Setup before, Setup after) => Limited(
    [
        .. OfLines(LinesOf(before, RulesReplaced(before.Config, after.Config)), LinesOf(after, after.Config.OwnRules)),
        .. OfLicenses("-", before, except: after),
        .. OfLicenses("+", after, except: before),
    ]);

    public static string[] Between(IReadOnlyList<SettingLine> before, IReadOnlyList<SettingLine> after) =>
        Limited([.. OfLines(before, after)]);

    private static string[] Limited(string[] lines) =>
        lines.Length > MostLines ? [.. lines[..MostLines], $"and {lines.Length - MostLines} more"] : lines;

    // A HAL member whose rules are not the group's afterwards has changed only its own.
    private static RuleSet RulesReplaced(ServerConfig before, ServerConfig after) =>
        after.RuleSet.Hash == after.OwnRules.Hash ? before.RuleSet : before.OwnRules;

    // An unknown setting is left out, since it has no effect and might be a secret under a wrong name.
    private static List<SettingLine> LinesOf(Setup setup, RuleSet rules) =>
    [
        .. from line in setup.Config.Lines
        where Setting.Find(line.Name) is not null && !RuleSet.Has(line)
        select line with { Section = Section.SiteWide },
        .. rules.Lines,
    ];

    private static IEnumerable<string> OfLines(IReadOnlyList<SettingLine> before, IReadOnlyList<SettingLine> after)
    {
        var gone = before.ExceptBy(after.Select(TextOf), TextOf).ToList();
        var added = after.ExceptBy(before.Select(TextOf), TextOf).ToList();
        var isReordered = !RulesIn(before).Intersect(RulesIn(after)).SequenceEqual(RulesIn(after).Intersect(RulesIn(before)));
        return
        [
            .. Describe("-", gone, added),
            .. Describe("+", added, gone),
            .. isReordered ? (string[])["The order of the rules has changed."] : [],
        ];

        static IEnumerable<string> RulesIn(IEnumerable<SettingLine> lines) => lines.Where(RuleSet.Has).Select(TextOf);
    }

    // Of a long list only the names that differ are shown, or one new member of a large group could not be found.
    private static IEnumerable<string> Describe(string sign, List<SettingLine> lines, List<SettingLine> others)
    {
        var othersByName = others.ToLookup(other => (other.Section, other.Name));
        foreach (var line in lines)
        {
            var isSecret = Words.Same(line.Name, Setting.PasswordName) || Words.Same(line.Name, Setting.WebhookName);
            var same = othersByName[(line.Section, line.Name)];
            var differing = Words.Split(line.RawValue).Except(same.SelectMany(other => Words.Split(other.RawValue)));
            var isLong = line.RawValue.Length > LongestWholeLine && same.Any();
            var value = isSecret ? "(not shown)" : isLong ? $"... {string.Join(' ', differing)} ..." : line.RawValue;
            yield return $"{sign} {line with { RawValue = value }}";
        }
    }

    private static string TextOf(SettingLine line) => line.ToString();

    private static IEnumerable<string> OfLicenses(string sign, Setup setup, Setup except) =>
        from license in setup.Catalog.Loaded.ExceptBy(except.Catalog.Loaded.Select(one => one.UniqueId), one => one.UniqueId)
        select $"{sign} license {license.Vendor} {license.Name} {license.Version}, {SeatsOf(license)}, "
            + $"END {license.End?.Iso() ?? "NONE"}, UNIQUEID {license.UniqueId}";

    private static string SeatsOf(Feature license) => license.Terms["COUNT"] is { } count ? $"COUNT {count}" : "a token";
}
