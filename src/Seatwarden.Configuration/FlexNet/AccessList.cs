namespace Seatwarden.Configuration.FlexNet;

/// <summary>
/// Translates EXCLUDE and INCLUDE lines, for checkouts or for borrows. In our rules the first match wins, so the output has the
/// exclusions first, then the inclusions, and last the lines that deny everybody else.
/// </summary>
/// <param name="infix">What follows ALLOW or DENY in the rules' names.</param>
internal sealed class AccessList(string infix)
{
    public const string AllFeatures = "ALL";

    private readonly List<string> _denied = [];
    private readonly List<string> _allowed = [];
    private readonly HashSet<string> _closed = new(StringComparer.OrdinalIgnoreCase);

    public bool MixesIncludes => _closed.Count > 1 && _closed.Contains(AllFeatures);

    public IEnumerable<string> Settings => _denied
        .Concat(_allowed)
        .Concat((_closed.Contains(AllFeatures) ? [AllFeatures] : _closed).Select(Closing))
        .Distinct(StringComparer.OrdinalIgnoreCase);

    public void Exclude(string feature, Clients clients) => _denied.Add(Rule("DENY", feature, clients));

    public void Include(string feature, Clients clients) => _allowed.Add(Rule("ALLOW", feature, clients));

    /// <summary>
    /// Denies the feature to all who are not included. An INCLUDE does that even if its own clients cannot be translated.
    /// </summary>
    public void Close(string feature) => _closed.Add(feature);

    private string Closing(string feature) => $"DENY{infix}_IPADDR_{feature} = *.*.*.*";

    private string Rule(string verb, string feature, Clients clients) =>
        $"{verb}{infix}_{clients.Kind}_{feature} = {Clients.Quoted(clients.Name)}";
}
