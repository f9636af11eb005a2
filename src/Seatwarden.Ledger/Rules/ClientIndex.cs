namespace Seatwarden.Ledger.Rules;

/// <summary>
/// Finds the client sets that name a user, host, project or network. One index serves all rules of a configuration, so a group is
/// filed once however many lines name it. It is immutable.
/// </summary>
internal sealed class ClientIndex(IEnumerable<Rule> rules)
{
    private readonly ILookup<ClientKey, ClientSet> _sets = rules
        .SelectMany(rule => rule.Clients.Leaves)
        .Distinct()
        .SelectMany(set => set.Keys?.Distinct() ?? [], (set, key) => (set, key))
        .ToLookup(filed => filed.key, filed => filed.set);

    public IEnumerable<ClientSet> this[ClientKey key] => _sets[key];
}
