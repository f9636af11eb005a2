using Seatwarden.Configuration.Checks;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Configuration.Reading;

/// <summary>
/// The rules and groups of a configuration, with the settings on who sees names and who pays. A HAL group stores these lines, so
/// that all members go by one set.
/// </summary>
internal sealed class RuleSet
{
    private static readonly Dictionary<string, Action<RuleSet, SettingLine>> Settings = new(StringComparer.OrdinalIgnoreCase)
    {
        ["FAST_QUEUE"] = (set, line) => set.Rules.AddRange(line.Items().Select(name => RuleReader.ReadFastQueue(line, name))),
        ["NAMES_VIEW"] = (set, line) => set.NamesNeedLogin = line.IsSecondOf("OPEN", "LOGIN"),
        ["WEB_VIEW"] = (set, line) => set.WebNeedsLogin = line.IsSecondOf("OPEN", "LOGIN"),
        ["CURRENCY"] = (set, line) => set.Currency = line.Value,
        ["CHARGE_GROUPS"] = (set, line) => set._chargeGroups.AddRange(line.Items().Select(set.SiteGroupNamed)),
    };

    private readonly List<Group> _chargeGroups = [];
    private readonly OrderedDictionary<(Section Section, string Prefix), Groups> _groups = [];

    /// <param name="lines">Only lines for which <see cref="Has"/> is true, in file order.</param>
    /// <param name="problems">Gets what is wrong with them.</param>
    public RuleSet(IReadOnlyList<SettingLine> lines, SetupProblems problems)
    {
        Lines = lines;
        Hash = HashOf(lines);

        GroupsOf(Section.SiteWide, Groups.UserPrefix);

        // Read the groups first, so that a rule may come before the group that it names.
        foreach (var line in lines)
        {
            if (Groups.PrefixOf(line) is { } prefix)
            {
                problems.Try(line, () => GroupsOf(line.Section, prefix).Add(line));
            }
        }

        foreach (var line in lines)
        {
            problems.Try(line, () => Read(line, problems.Warnings));
        }

        problems.Warnings.AddRange(RuleOrderChecks.Of(Rules));
    }

    public static RuleSet None => new([], new SetupProblems());

    public IReadOnlyList<SettingLine> Lines { get; }

    public List<Rule> Rules { get; } = [];

    /// <summary>Is the same for two sets with the same lines, whichever files they stand in.</summary>
    public string Hash { get; }

    /// <summary>Whether users' names are shown only to those who have logged in, on the license port too.</summary>
    public bool NamesNeedLogin { get; private set; }

    public bool WebNeedsLogin { get; private set; }

    public string Currency { get; private set; } = "";

    /// <summary>The groups that a chargeback goes by. A vendor's groups are about access, and are never among them.</summary>
    public Group[] ChargeGroups => _chargeGroups.Count > 0
        ? [.. _chargeGroups]
        : [.. GroupsOf(Section.SiteWide, Groups.UserPrefix).Own.Select(SiteGroupNamed)];

    /// <summary>Whether a line is a rule or a group, or looks enough like one to be refused as a wrong one.</summary>
    public static bool Has(SettingLine line) => Setting.Find(line.Name) is { } setting
        ? Settings.ContainsKey(setting.Name)
        : RuleReader.LooksLikeRule(line.Name) && !line.Name.StartsWith("HAL_SERVER", StringComparison.OrdinalIgnoreCase);

    public static string HashOf(IEnumerable<SettingLine> lines) =>
        Convert.ToHexString(Hashes.Sha256(string.Join('\n', lines.Select(line => line.ToString()))), 0, 16);

    public Groups GroupsOf(Section section, string prefix)
    {
        if (!_groups.TryGetValue((section, prefix), out var groups))
        {
            var seesSite = section is { Vendor: not null, ImportedFile: null };
            groups = new(prefix, ofSite: seesSite ? GroupsOf(Section.SiteWide, prefix) : null);
            _groups.Add((section, prefix), groups);
        }

        return groups;
    }

    private Group SiteGroupNamed(string name) => GroupsOf(Section.SiteWide, Groups.UserPrefix).Find(name)
        ?? throw new FormatException($"there is no {Groups.UserPrefix}{name} line outside the vendors' sections.");

    private void Read(SettingLine line, List<string> warnings)
    {
        if (Groups.PrefixOf(line) is not null)
        {
            warnings.AddRange(ItemChecks.OfGroup(line, this));
        }
        else if (Settings.TryGetValue(line.Name, out var read))
        {
            read(this, line);
        }
        else
        {
            Rules.Add(RuleReader.Read(line, this));
            warnings.AddRange(ItemChecks.OfRule(line, this));
        }
    }
}
