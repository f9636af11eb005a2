using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Rules;

/// <summary>The rules for one feature: those about its queue, and those of each of its pools.</summary>
internal sealed class FeatureRules
{
    public const int MaxPriority = 1000;
    public const int MaxPriorityMinutes = 10_080;

    private const int UsualPriorityMinutes = 10;

    private readonly PoolRules _unfiltered;
    private readonly Dictionary<string, PoolRules>? _ofPool;
    private readonly RuleList _priorities;
    private readonly int _priorityMinutes;

    /// <param name="lines">The rules that name the feature or ALL, in file order.</param>
    /// <param name="pools">The feature's pools.</param>
    /// <param name="index">An index of the configuration's rules.</param>
    public FeatureRules(Rule[] lines, Pool[] pools, Lazy<ClientIndex> index)
    {
        Lines = Array.FindAll(lines, rule => pools.Any(rule.AppliesTo));
        _unfiltered = new(Array.FindAll(Lines, rule => rule.Filter is null), index);
        LicenseFilter[] filters = [.. Lines.Select(rule => rule.Filter).OfType<LicenseFilter>().Distinct()];
        _ofPool = filters.Length == 0 ? null : (
            from pool in pools
            group pool by string.Join('\n', filters.Where(filter => filter.Matches(pool.License))) into alike
            let rules = new PoolRules(Array.FindAll(Lines, rule => rule.AppliesTo(alike.First())), index)
            from pool in alike
            select (pool.Key, rules)).ToDictionary();
        OfPools = _ofPool is null ? [_unfiltered] : [.. _ofPool.Values.Distinct()];
        Reservations = Of(RuleKind.Reserve);
        FastQueue = Of(RuleKind.FastQueue).Length > 0;
        WithSystemGroups = Array.FindAll(Lines, rule => rule.SystemGroups.Count > 0);
        _priorities = new(Of(RuleKind.Priority), index);
        _priorityMinutes = Rule.MostSpecific(Of(RuleKind.PriorityMinutes))?.Count ?? UsualPriorityMinutes;

        Rule[] Of(RuleKind kind) => Array.FindAll(Lines, rule => rule.Kind == kind);
    }

    public static FeatureRules None { get; } = new([], [], new(() => new([])));

    /// <summary>Every rule that holds for any of the feature's pools, in file order.</summary>
    public Rule[] Lines { get; }

    /// <summary>The rules of the pools. Pools that no rule tells apart have one between them.</summary>
    public PoolRules[] OfPools { get; }

    /// <summary>Whether the feature has several pools, and a rule that is only for some licenses.</summary>
    public bool GoesByPool => _ofPool?.Count > 1;

    public Rule[] Reservations { get; }

    public bool FastQueue { get; }

    /// <summary>The rules that name a group of the operating system.</summary>
    public Rule[] WithSystemGroups { get; }

    /// <summary>A pool that a reload has removed has the rules that are for the whole feature.</summary>
    public PoolRules Of(string poolKey) => _ofPool?.GetValueOrDefault(poolKey) ?? _unfiltered;

    /// <summary>Returns the rule that keeps a client out, if it is kept out of every pool.</summary>
    public Rule? Denial(Requester who) =>
        _ofPool is null || OfPools.All(rules => rules.Denial(who) is not null) ? OfPools[0].Denial(who) : null;

    public Rule? Priority(Requester who) => _priorities.FirstMatch(who);

    /// <summary>
    /// Returns the client's priority as a time that it is taken to have waited already. All waiters gain priority at one rate, so
    /// their order never changes while they wait.
    /// </summary>
    public TimeSpan HeadStartOf(Requester who) => TimeSpan.FromMinutes((long)(Priority(who)?.Count ?? 0) * _priorityMinutes);
}
