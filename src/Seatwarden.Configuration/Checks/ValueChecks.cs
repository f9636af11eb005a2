using System.Text.RegularExpressions;
using Seatwarden.Configuration.Reading;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Checks;

/// <summary>Warns of values that can be read but are probably not what was meant.</summary>
internal static partial class ValueChecks
{
    public static IEnumerable<string> Of(SettingLine line)
    {
        if (!ConfigReader.LooksLikeSetting(line.Name))
        {
            yield break;
        }

        var where = $"{line.Location}: the value of {UserText.Quote(line.Name)}";
        if (line.RawValue.StartsWith("3D", StringComparison.Ordinal) && RuleReader.LooksLikeRule(line.Name))
        {
            yield return $"{where} starts with 3D, as in a mail's quoted-printable source. If that is its name, quote it.";
        }

        var isWrittenPath = Setting.WrittenPaths.Contains(line.Name, StringComparer.OrdinalIgnoreCase);
        if (isWrittenPath && PathMistakes.InSpelling(Quotes.Remove(line.RawValue)) is { } mistake)
        {
            yield return $"{where} is taken as it stands. {mistake}";
        }
    }

    public static void FindSecondSetting(SettingLine line, SetupProblems problems)
    {
        var second = SecondSetting().Match(line.RawValue).Groups[1].Value;
        if (Setting.Find(line.Name) is not null && second.Length > 0 && ConfigReader.LooksLikeSetting(second))
        {
            problems.NotePassedOver(
                second,
                $"{line.Location}: the value of {UserText.Quote(line.Name)} takes in {second}, which therefore does not apply. "
                + "Write one setting a line.");
        }
    }

    [GeneratedRegex(@" ([A-Z]{3,20}_[\w-]{1,100}) *=")]
    private static partial Regex SecondSetting();
}
