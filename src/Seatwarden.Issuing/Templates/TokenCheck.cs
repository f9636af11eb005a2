using Seatwarden.Licensing;

namespace Seatwarden.Issuing.Templates;

/// <summary>
/// Finds the tokens of a template that could never be checked out. A feature that the template lacks may come from another
/// license, and so is taken to be there.
/// </summary>
internal sealed class TokenCheck(IReadOnlyList<Feature> features)
{
    private readonly ILookup<string, Feature> _byName = features.ToLookup(one => one.Name, StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<Feature> _working = [];

    public IEnumerable<string> Faults
    {
        get
        {
            // A token works once all that it takes does, so tokens in a circle never do.
            var open = features.Where(feature => feature.KeyType == KeyType.Token).ToList();
            while (open.RemoveAll(token => token.TokenDependencies.All(IsMet) && _working.Add(token)) > 0)
            {
            }

            return
                from token in open
                where !_byName[token.Name].Any(other => other.Count is not null || _working.Contains(other))
                let why = Why(token.TokenDependencies.First(IsUnmet))
                select $"{token.Location}: {token.Name} could never be checked out. {why}";
        }
    }

    private bool IsUnmet(TokenDependency need) => !IsMet(need);

    private bool IsMet(TokenDependency need)
    {
        var offered = _byName[need.Feature].Where(other => other.Version.Covers(need.Version)).ToList();
        return !_byName.Contains(need.Feature)
            || offered.Exists(other => other.KeyType == KeyType.Upgrade || _working.Contains(other))
            || offered.Exists(other => other.Count >= need.Count);
    }

    private string Why(TokenDependency need) => _byName[need.Feature] switch
    {
        var same when !same.Any(other => other.IsNetwork) =>
            $"A token takes seats from a server, and {need.Feature} has no COUNT. For a node-locked bundle, list only its parts.",
        var same when same.All(other => other.Count is null) => $"It takes the token {need.Feature}, which cannot work either.",
        _ => $"It takes {need.Count} seat(s) of {need.Feature} {need.Version}, and no license in the template has those.",
    };
}
