namespace Seatwarden.Configuration.FlexNet;

/// <summary>
/// EXCLUDE and INCLUDE, for checkouts or for borrows. Our first match wins, so all that is excluded comes first, then all that
/// is included, and then the lines that shut everybody else out.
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

    /// <summary>An INCLUDE shuts the others out even if we cannot name whom it lets in.</summary>
    public void Close(string feature) => _closed.Add(feature);

    private string Closing(string feature) => $"DENY{infix}_IPADDR_{feature} = *.*.*.*";

    private string Rule(string verb, string feature, Clients clients) =>
        $"{verb}{infix}_{clients.Kind}_{feature} = {Clients.Quoted(clients.Name)}";
}
