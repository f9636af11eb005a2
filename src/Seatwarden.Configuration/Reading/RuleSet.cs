using Seatwarden.Configuration.Checks;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Reading;

/// <summary>The rules and groups of a configuration. A HAL group stores their lines, so that all members go by one set.</summary>
internal sealed class RuleSet
{
    private readonly OrderedDictionary<(Section Section, string Prefix), Groups> _groups = [];

    /// <param name="lines">Only lines for which <see cref="Has"/> is true, in file order.</param>
    /// <param name="problems">Gets what is wrong with them.</param>
    public RuleSet(IReadOnlyList<SettingLine> lines, SetupProblems problems)
    {
        Lines = lines;
        Hash = HashOf(lines);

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

    /// <summary>The groups of users, with the site's before those of any vendor.</summary>
    public IEnumerable<Group> UserGroups => _groups
        .Where(groups => groups.Key.Prefix == Groups.UserPrefix)
        .SelectMany(groups => groups.Value.Own.Select(groups.Value.Find))
        .OfType<Group>();

    /// <summary>Whether a line is a rule or a group, or looks enough like one to be refused as a wrong one.</summary>
    public static bool Has(SettingLine line) => Setting.Find(line.Name) is { } setting
        ? setting.Name == Setting.FastQueueName
        : RuleReader.LooksLikeRule(line.Name) && !line.Name.StartsWith("HAL_SERVER", StringComparison.OrdinalIgnoreCase);

    public static string HashOf(IEnumerable<SettingLine> lines) =>
        Convert.ToHexString(Hashes.Sha256(string.Join('\n', lines.Select(line => line.ToString()))), 0, 16);

    /// <summary>Finds a group of users in any section, or one of the operating system.</summary>
    public Group? FindUserGroup(string name) => _groups
        .Where(groups => groups.Key.Prefix == Groups.UserPrefix)
        .Select(groups => groups.Value)
        .Append(new(Groups.UserPrefix, ofSite: null))
        .Select(groups => groups.Find(name))
        .FirstOrDefault(group => group is not null);

    public Groups GroupsOf(Section section, string prefix)
    {
        if (!_groups.TryGetValue((section, prefix), out var groups))
        {
            groups = new(prefix, ofSite: section == Section.SiteWide ? null : GroupsOf(Section.SiteWide, prefix));
            _groups.Add((section, prefix), groups);
        }

        return groups;
    }

    private void Read(SettingLine line, List<string> warnings)
    {
        if (Groups.PrefixOf(line) is not null)
        {
            warnings.AddRange(ItemChecks.OfGroup(line, this));
        }
        else if (Words.Same(line.Name, Setting.FastQueueName))
        {
            Rules.AddRange(line.Items().Select(feature => RuleReader.ReadFastQueue(line, feature)));
        }
        else
        {
            Rules.Add(RuleReader.Read(line, this));
            warnings.AddRange(ItemChecks.OfRule(line, this));
        }
    }
}
