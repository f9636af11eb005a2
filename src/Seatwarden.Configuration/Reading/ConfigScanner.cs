using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>Splits lmx-serv.cfg and the files that it includes into setting lines and inline licenses.</summary>
internal sealed partial class ConfigScanner(string text, string file, SetupProblems problems)
{
    private const string LicenseStart = "__START_LICENSE__";
    private const string LicenseEnd = "__END_LICENSE__";

    private const int MaxIncludes = 200;

    private readonly string[] _lines = PlainText.WithoutMailQuoting(PlainText.Normalise(text)).Split('\n');
    private int _next;

    public List<SettingLine> Settings { get; private init; } = [];

    public List<LicenseDocument> Licenses { get; private init; } = [];

    private Section Section { get; set; } = Section.SiteWide;

    /// <summary>The identities of the files that led to this one.</summary>
    private string[] Includers { get; init; } = [];

    private List<string> Included { get; init; } = [];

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
            else if (PlainText.IsUndecoded(line))
            {
                // The line may be a rule, and guessing at its names could let in clients that it denies.
                problems.Errors.Add($"{file}:{number}: the line {PlainText.CannotBeDecoded}");
            }
            else if (HasStrayPassword(line, parts[0]))
            {
                // Drop the line here, so that no later message quotes the password as a name or a path.
                problems.Errors.Add($"{file}:{number}: write {Setting.PasswordName} = value, on a line of its own.");
            }
            else if (SectionLine().Match(line) is { Success: true } header)
            {
                BeginSection(header, $"{file}:{number}");
            }
            else if (parts[0].Contains(' ') && RuleAdvice.OnFlexNetLine(line) is { } advice)
            {
                problems.Errors.Add($"{file}:{number}: {advice}");
            }
            else if (parts is [var name, var value] && (!FollowsEmptyPassword(number) || ConfigReader.LooksLikeSetting(name)))
            {
                Add(new SettingLine(name, value, file, number) { Section = Section });
            }
            else if (line.Length > 0)
            {
                ReportMalformed(line, $"{file}:{number}", isAfterRule);
            }

            isAfterRule = parts.Length == 2 && RuleReader.LooksLikeRule(parts[0]);
        }
    }

    private static string FirstWordOf(string line) => line.Split(' ', ':', '=')[0];

    private static bool HasStrayPassword(string line, string name) =>
        !(Words.Same(name, Setting.PasswordName) && name != line)
        && (line.Contains(Setting.PasswordName, StringComparison.OrdinalIgnoreCase)
            || (name != line && name.Contains(' ') && name.Contains("PASSW", StringComparison.OrdinalIgnoreCase))
            || Setting.MeantBy(FirstWordOf(line))?.Name == Setting.PasswordName);

    private void Add(SettingLine line)
    {
        Settings.Add(line);
        if (Words.Same(line.Name, Setting.IncludeName))
        {
            problems.Try(line, () => Include(line.FullPath));
        }
    }

    // An included file begins in the section of its INCLUDE_FILE line, and its own sections end with it.
    private void Include(string path)
    {
        string[] includers = [.. Includers, FileIdentity.Of(file)];
        var included = TextFile.Read(path);
        if (includers.Contains(FileIdentity.Of(path)) || Included.Count >= MaxIncludes)
        {
            throw new FormatException(
                Included.Count < MaxIncludes ? $"{path} includes itself." : $"the limit is {MaxIncludes} files.");
        }

        if (OtherFormats.Declared(included) is { } format)
        {
            throw new FormatException($"{path} cannot be read. {format}");
        }

        if (string.IsNullOrWhiteSpace(included))
        {
            problems.Warnings.Add($"{path} is empty. If that is meant, put a comment into it.");
        }

        Included.Add(path);
        new ConfigScanner(included, path, problems)
        {
            Settings = Settings,
            Licenses = Licenses,
            Section = Section,
            Includers = includers,
            Included = Included,
        }.Scan();
    }

    // A wrong header is an error, since the rules below it would otherwise apply to other vendors.
    private void BeginSection(Match header, string location)
    {
        var name = Quotes.Remove(header.Groups["name"].Value.Trim());
        try
        {
            Section = (header.Groups["word"].Value.ToUpperInvariant(), name, header.Groups["end"].Success) switch
            {
                ("VENDOR", "*", true) => Section.SiteWide,
                ("VENDOR", _, true) when name.Split(" IMPORTED ") is [var vendor, var from] => new(Names.Vendor(vendor), from),
                ("VENDOR", _, true) => new(Names.Vendor(name)),
                ("IMPORTED", [_, ..], true) => new(Vendor: null, ImportedFile: name),
                _ => throw new FormatException("write [VENDOR name] on a line of its own, or [VENDOR *] for every vendor."),
            };
        }
        catch (FormatException e)
        {
            problems.Errors.Add($"{location}: {e.Message}");
        }
    }

    // A mail or an editor may have wrapped the password onto this line.
    private bool FollowsEmptyPassword(int number) =>
        Settings is [.., { RawValue: "" } last] && last.Line == number - 1 && Words.Same(last.Name, Setting.PasswordName);

    /// <summary>Reads the next line without its comment, joining any backslash continuations to it.</summary>
    private string ReadLine()
    {
        var line = new StringBuilder(ReadPart());
        while (line is [.., ' ' or ',', '\\'] && _next < _lines.Length)
        {
            // A member that is commented out does not end its list.
            var isMemberLeftOut = _lines[_next].Trim() is ['#', .., ' ' or ',', '\\'];
            var part = ReadPart();
            if (!isMemberLeftOut)
            {
                line.Remove(line.Length - 1, 1).Append(part);
            }
        }

        return line.ToString();
    }

    private string ReadPart()
    {
        var line = DirectionMarks().Replace(_lines[_next], "");
        _next++;
        foreach (var name in JoinedSettings.In(line.Replace("\0", "")))
        {
            problems.NotePassedOver(
                name,
                $"{file}:{_next}: {name} does not apply, as it is joined to the text before it. Put it on a line of its own.");
        }

        return SettingLine.WithoutComment(line);
    }

    // A malformed line after a rule is an error: it may be the rest of the rule's list, and ignoring it could open the server.
    private void ReportMalformed(string line, string location, bool isAfterRule)
    {
        // Quote only the name of a rule or a setting, since anything else on the line may be a password.
        var isRule = RuleReader.LooksLikeBrokenRule(line);
        var word = FirstWordOf(line);
        var setting = word.Contains('_') ? Setting.MeantBy(word) : Setting.AtStartOf(line);
        if (isRule || (isAfterRule && setting is null))
        {
            problems.Errors.Add(
                $"{location}: {(isRule ? UserText.Quote(word) : "the line")} is not of the form NAME = value. "
                + "To go on with a list on the next line, end the line with a space and \\.");
            return;
        }

        var hint = line switch
        {
            _ when setting is not null => $" Write {setting.Name} = value.",
            _ when line.StartsWith("FEATURE ", StringComparison.OrdinalIgnoreCase) =>
                $" A license belongs between {LicenseStart} and {LicenseEnd}.",
            _ => "",
        };
        problems.NotePassedOver(
            setting?.Name ?? "",
            $"{location}: the line does not apply, as it is not of the form NAME = value.{hint}");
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

        foreach (var (location, name) in document.Strays.Where(stray => ConfigReader.LooksLikeSetting(stray.Name)))
        {
            problems.NotePassedOver(name, $"{location}: {name} must not stand between {LicenseStart} and {LicenseEnd}.");
        }

        _next = end + 1;
    }

    // Also matches what was plainly meant as a header, such as [VENDER BOLT], [BOLT] or VENDOR = BOLT.
    [GeneratedRegex(
        @"^\[ *(?<word>[\w-]+)[ :=]*(?<name>[^\]]*)(?<end>\]$)?|^(?<word>VENDOR)(?: *[:=] *| +)[\w-]+\]?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex SectionLine();

    // Invisible marks of text direction, which Windows puts before a name that is copied from a dialog.
    [GeneratedRegex("[\u200E\u200F\u202A-\u202E\u2066-\u2069]")]
    private static partial Regex DirectionMarks();
}
