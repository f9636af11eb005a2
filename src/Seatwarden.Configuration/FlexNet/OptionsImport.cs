using System.Globalization;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>Turns a FlexNet options file into our settings.</summary>
internal sealed class OptionsImport
{
    private readonly AccessList _checkouts = new("");
    private readonly AccessList _borrows = new("_BORROW");
    private readonly OrderedDictionary<string, string> _values = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> _unlogged = [];
    private readonly HashSet<(bool IsUser, string Name)> _names = [];
    private readonly ImportedGroups _groups;
    private readonly CountedRules _counted;

    public OptionsImport(string text)
    {
        var isGroup = OptionLine.AllIn(text).ToLookup(line => line.Keyword is "GROUP" or "HOST_GROUP");
        _groups = new(Findings, isGroup[true]);
        _counted = new(Findings);

        // A group may be defined below its first use.
        foreach (var line in isGroup[true].Concat(isGroup[false]))
        {
            Findings.Try(line, () => Translate(line));
        }

        var values = _values.ToLookup(
            setting => setting.Key.StartsWith("LOG_", StringComparison.Ordinal),
            setting => $"{setting.Key} = {setting.Value}");
        Findings.Notes.AddRange(values[true].Select(line => $"All vendors share one log. To change it for all, write: {line}"));
        Sections = [_groups.Settings, [.. _checkouts.Settings], [.. _borrows.Settings], _counted.Finish(), [.. values[false]]];
        AddNotes();
    }

    public Findings Findings { get; } = new();

    /// <summary>The settings, if every line has its equivalent.</summary>
    public IEnumerable<string> Rules => Findings.WithoutEqual.Any() ? [] : Sections.SelectMany(lines => lines);

    private List<string>[] Sections { get; }

    /// <summary>The text for lmx-serv.cfg, with the findings as comments.</summary>
    public override string ToString()
    {
        List<string> comments = [.. Findings.Notes.Concat(Findings.WithoutEqual).Select(finding => $"# {finding.TrimEnd('\\')}")];
        var paragraphs = Sections.Append(comments).Where(lines => lines.Count > 0);
        return string.Join('\n', paragraphs.Select(lines => string.Concat(lines.Select(line => line + "\n"))));
    }

    /// <summary>Translates a feature, which may pick one of its pools as feature:KEY=value or "feature KEY=value".</summary>
    private static string FeatureIn(string word) => word.Split([':', ' ', '='], 3) switch
    {
        [var all, ..] when Words.Same(all, AccessList.AllFeatures) =>
            throw new FormatException("in a rule, ALL stands for every feature."),
        [var name, var key, var value] => $"{Names.Feature(name)}:{FilterOf(key.ToUpperInvariant(), value)}",
        _ => Names.Feature(word),
    };

    private static LicenseFilter FilterOf(string key, string value) => LicenseFilter.Parse(key switch
    {
        "VERSION" => $"VERSION:{value}",
        "EXPDATE" when Words.Same(value, "permanent") || value.Split('-')[^1].Trim('0') == "" => "END:NONE",
        "EXPDATE" when DateOnly.TryParseExact(value, "d-MMM-yyyy", CultureInfo.InvariantCulture, default, out var day) =>
            $"END:{day.Iso()}",
        _ => throw new FormatException(
            $"the new licenses have no such {key}. A rule picks some licenses of a feature by version, END, SN or UNIQUEID."),
    });

    private static int Count(string word, int least = 0) => Numbers.Parse(word, least, int.MaxValue);

    private static string Minutes(string seconds) => $"{(Count(seconds, least: 1) + 59L) / 60}";

    private static string WhyNot(OptionLine line) => line.Keyword switch
    {
        "LINGER" => "only the vendor can set HOLD, in the license.",
        "BORROW_LOWWATER" => "write BORROW_LIMIT_COUNT_<feature> = the license's COUNT less this number.",
        "MAX_OVERDRAFT" => "write LIMIT_USER_<feature>_<count> = *, with the seats that were bought plus this number.",
        "REPORTLOG" => "the server keeps a history for lmxendutil -report in any case.",
        _ => "no setting does this.",
    };

    private void Translate(OptionLine line)
    {
        switch (line.Keyword)
        {
            case "GROUP" or "HOST_GROUP":
                _groups.Add(line);
                break;
            case "EXCLUDE" or "EXCLUDEALL" or "EXCLUDE_BORROW" or "INCLUDE" or "INCLUDEALL" or "INCLUDE_BORROW":
                AddAccess(line);
                break;
            case "MAX" or "RESERVE":
                AddCounted(line);
                break;
            case "TIMEOUT" when line.Arguments("feature seconds") is [var feature, var seconds]:
                _values[$"IDLE_TIMEOUT_{FeatureIn(feature)}"] = Minutes(seconds);
                break;
            case "TIMEOUTALL":
                _values["IDLE_TIMEOUT_ALL"] = Minutes(line.Arguments("seconds")[0]);
                break;
            case "MAX_BORROW_HOURS" when line.Arguments("feature hours") is [var feature, var hours]:
                _values[$"BORROW_LIMIT_HOURS_{FeatureIn(feature)}"] = $"{Count(hours)}";
                break;
            case "DEBUGLOG":
                var path = Quotes.Remove(string.Join(' ', line.Words[1..]).TrimStart('+'));
                _values["LOG_FILE"] = Clients.Quoted(Clients.Checked(path));
                break;
            case "NOLOG":
                AddUnlogged(line.Arguments("event")[0]);
                break;
            default:
                CheckAlreadySo(line);
                break;
        }
    }

    private void CheckAlreadySo(OptionLine line)
    {
        var option = string.Join(' ', line.Words).ToUpperInvariant();
        var isAlreadySo = option is "GROUPCASEINSENSITIVE ON" or "FQDN_MATCHING LENIENT" or "AUTOMATIC_REREAD OFF";
        Findings.Notes.Add(
            isAlreadySo ? $"Line {line.Number}, {option}, needs no setting." : throw new FormatException(WhyNot(line)));
    }

    private void AddAccess(OptionLine line)
    {
        var list = line.Keyword.EndsWith("_BORROW", StringComparison.Ordinal) ? _borrows : _checkouts;
        var isForAll = line.Keyword.EndsWith("ALL", StringComparison.Ordinal);
        var isInclude = line.Keyword.StartsWith("INCLUDE", StringComparison.Ordinal);
        var named = line.Words.ElementAtOrDefault(1) ?? "";
        var feature = isForAll ? AccessList.AllFeatures : FeatureIn(named.Split(':', ' ')[0]);

        // If the pool cannot be named, the line is written for the whole feature, so that it still shuts out whom it did.
        if (!isForAll && feature != named)
        {
            Findings.Try(line, () => feature = FeatureIn(named), remark: " Above it is written for all licenses.");
        }

        if (isInclude)
        {
            list.Close(feature);
        }

        var words = line.Arguments(isForAll ? "type name" : "feature type name");
        Action<string, Clients> add = isInclude ? list.Include : list.Exclude;
        add(feature, ClientsOf(words[^2], words[^1]));
    }

    private void AddCounted(OptionLine line)
    {
        var words = line.Arguments("count feature type name");
        var count = Count(words[0]);
        var feature = FeatureIn(words[1]);
        var type = words[2].ToUpperInvariant();
        switch (line.Keyword, type, words[3])
        {
            case ("RESERVE", _, var name):
                _counted.AddReservation(line, feature, ClientsOf(type, name), count);
                break;
            case (_, "USER", "ALL_USERS") or (_, "HOST", "ALL_HOSTS"):
                _counted.AddCapForEach(line, feature, type, count);
                break;
            case (_, "GROUP", "ALL_GROUPS"):
                _groups.OfUsers.ToList().ForEach(group => _counted.AddCap(line, feature, group, count));
                break;
            case (_, _, var name):
                _counted.AddCap(line, feature, ClientsOf(type, name), count);
                break;
        }
    }

    private void AddUnlogged(string what)
    {
        _unlogged.Add(what.ToUpperInvariant() switch
        {
            "IN" => "CHECKIN",
            "OUT" => "CHECKOUT",
            _ => throw new FormatException("only checkouts and check-ins can be left out of the log."),
        });
        _values["LOG_EXCLUDE"] = string.Join(' ', _unlogged);
    }

    private Clients ClientsOf(string type, string name)
    {
        var clients = Clients.Of(type, name, _groups);
        _names.UnionWith(clients.Members.Select(member => (clients.AreUsers, member)));
        return clients;
    }

    private void AddNotes()
    {
        if (_checkouts.MixesIncludes)
        {
            Findings.Notes.Add("Those on an INCLUDEALL line may also use the features that have INCLUDE lines.");
        }

        var spellings = _names.GroupBy(named => (named.IsUser, named.Name.ToUpperInvariant()), named => named.Name);
        Findings.Notes.AddRange(
            from names in spellings
            where names.Count() > 1
            select $"Names ignore case here, so {string.Join(" and ", names.Select(UserText.Quote))} are one.");
    }
}
