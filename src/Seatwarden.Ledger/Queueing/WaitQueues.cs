using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Queueing;

/// <summary>Every family's waiting line, and which of them must be looked at again.</summary>
internal sealed class WaitQueues(Catalog catalog)
{
    private readonly Dictionary<ServedFeature, WaitQueue> _lines = [];
    private readonly Dictionary<string, int> _lengths = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<WaitQueue> _stirred = [];

    public int Count { get; private set; }

    public int LengthOf(string featureKey) => _lengths.GetValueOrDefault(featureKey);

    public WaitQueue? LineOf(string featureKey) => catalog.Find(featureKey) is { } listing ? _lines.GetValueOrDefault(catalog.FamilyOf(listing)) : null;

    public void Replace(Entry? before, Entry? after)
    {
        if (before?.Kind == EntryKind.Waiting)
        {
            Tally(before, -1);
            LineOf(before.Wanted.FeatureKey)?.Remove(before);
            Stir(before.Wanted.FeatureKey);
        }

        if (after?.Kind == EntryKind.Waiting)
        {
            Tally(after, +1);
            if (catalog.Find(after.Wanted.FeatureKey) is { } listing)
            {
                _lines.Ensure(catalog.FamilyOf(listing)).Add(after, catalog.Reach(listing));
            }
        }

        foreach (var claim in (before ?? after)!.Claims)
        {
            Stir(claim.FeatureKey);
        }
    }

    /// <summary>Gives a waiter that is short of seats the first right to every pool that could serve it.</summary>
    public void Await(Entry waiter, Refusal refusal, DateOnly today)
    {
        var listing = catalog.Find(waiter.Wanted.FeatureKey)!;
        if (refusal.Kind != RefusalKind.Seats || listing.Rules.FastQueue)
        {
            return;
        }

        foreach (var reached in catalog.Reach(listing).Where(reached => !reached.Rules.FastQueue))
        {
            LineOf(listing.Key)!.Awaited.UnionWith(reached.Pools.Where(pool => !waiter.Wanted.Excluded.Contains(pool.License.UniqueId)
                && (reached != listing || (pool.License.Version.Covers(waiter.Wanted.Version) && pool.Capacity(today) >= waiter.Count))));
        }
    }

    public void StirAll() => _stirred.AddRange(_lines.Values.Except(_stirred).ToList());

    public WaitQueue? NextStirred()
    {
        var line = _stirred.LastOrDefault();
        _stirred.Remove(line!);
        return line;
    }

    private void Stir(string featureKey)
    {
        if (_lines.Count > 0 && LineOf(featureKey) is { } line && (line.Count > 0 || line.Awaited.Count > 0) && !_stirred.Contains(line))
        {
            _stirred.Add(line);
        }
    }

    private void Tally(Entry waiter, int sign)
    {
        Count += sign;
        _lengths[waiter.Wanted.FeatureKey] = LengthOf(waiter.Wanted.FeatureKey) + sign;
    }
}
