using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>
/// Translates GROUP and HOST_GROUP lines. Some groups are renamed, since our names ignore case, and a member with a group's
/// name would stand for that group.
/// </summary>
/// <param name="findings">Gets the members that cannot be named.</param>
/// <param name="lines">All the file's group lines.</param>
internal sealed class ImportedGroups(Findings findings, IEnumerable<OptionLine> lines)
{
    private readonly Dictionary<(string Type, string Name), (string OurName, List<string> Members)> _groups = [];
    private readonly HashSet<string> _taken = new(
        lines.SelectMany(line => line.Words.Skip(2)
            .Where(member => !Words.Same(member, line.Words[1]))
            .Select(member => $"{KindOf(line.Keyword)}_{member}")),
        StringComparer.OrdinalIgnoreCase);

    public List<string> Settings { get; } = [];

    public IEnumerable<Clients> OfUsers =>
        _groups.Keys.Where(group => group.Type == "GROUP").Select(group => Find(group.Type, group.Name));

    /// <summary>Adds a group line. A member that our rules cannot name is reported and left out.</summary>
    public void Add(OptionLine line)
    {
        List<string> members = [];
        foreach (var member in line.Words.Skip(2))
        {
            findings.Try(line, () => members.Add(Clients.Checked(member)));
        }

        if (members.Count == 0)
        {
            throw new FormatException("a group needs a name and a member.");
        }

        var kind = KindOf(line.Keyword);
        if (!_groups.TryGetValue((line.Keyword, line.Words[1]), out var group))
        {
            group = (FreeName(kind, line.Words[1]), []);
            _groups.Add((line.Keyword, line.Words[1]), group);
        }

        group.Members.AddRange(members);
        Settings.Add($"{kind}_{group.OurName} = {string.Join(' ', members.Select(Clients.Quoted))}");
    }

    public Clients Find(string type, string name) => _groups.TryGetValue((type, name), out var group)
        ? new(KindOf(type), group.OurName, group.Members)
        : throw new FormatException($"no line defines the {type} {UserText.Quote(name)}, so it has no members.");

    private static string KindOf(string type) => type.Replace("_", "");

    private string FreeName(string kind, string name)
    {
        var plain = string.Concat(name.DefaultIfEmpty().Select(c => char.IsLetterOrDigit(c) || c == '-' ? c : '_'));
        var free = plain;
        for (var number = 2; !_taken.Add($"{kind}_{free}"); number++)
        {
            free = $"{plain}_{number}";
        }

        return free;
    }
}
