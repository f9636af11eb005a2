using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Planning;

/// <summary>Either a refusal, or the claims that meet a request and the holds that it takes back.</summary>
internal sealed record Plan(Refusal? Refusal, Claim[] Claims, (EntryId Hold, int Remaining)[] Retaken);

/// <summary>
/// Searches for pools that meet one request, through tokens and their alternatives. It tries claims on the real counts
/// and takes every one back, so that a token's dependencies are judged together.
/// </summary>
internal sealed class Planner
{
    private const int MaxSteps = 2000;

    private readonly Catalog _catalog;
    private readonly SeatCounts _occupancy;
    private readonly Entry _request;
    private readonly IReadOnlySet<Pool>? _awaited;
    private readonly List<Claim> _claims = [];
    private readonly List<(Entry? Before, Entry? After)> _tried = [];
    private Refusal? _refusal;
    private int _steps;

    private Planner(Catalog catalog, SeatCounts occupancy, Entry request, IReadOnlySet<Pool>? awaited) =>
        (_catalog, _occupancy, _request, _awaited) = (catalog, occupancy, request, awaited);

    /// <param name="catalog">Licenses and rules.</param>
    /// <param name="occupancy">The counts, which are as before when this returns.</param>
    /// <param name="request">The entry to be, without claims.</param>
    /// <param name="awaited">Pools that earlier waiters have the first right to.</param>
    public static Plan Find(Catalog catalog, SeatCounts occupancy, Entry request, IReadOnlySet<Pool>? awaited)
    {
        var planner = new Planner(catalog, occupancy, request, awaited);
        var plan = planner.Meet(new Need(request.Wanted.FeatureKey, request.Wanted.Version, 1, Parent: null, Next: null))
            ? new Plan(null, [.. planner._claims], [.. planner._tried.Where(step => step.Before is not null).Select(step => (step.Before!.Id, step.After?.Count ?? 0))])
            : new Plan(planner._refusal, [], []);
        planner.TakeBack(0);
        return plan;
    }

    private bool Meet(Need? need)
    {
        if (need is null)
        {
            return true;
        }

        if (_catalog.Find(need.FeatureKey) is not { } listing)
        {
            return Refuse(new(RefusalKind.NotFound, ReturnCode.FeatureNotFound, $"The server has no feature {FeatureKeys.NameIn(need.FeatureKey)} of {FeatureKeys.VendorIn(need.FeatureKey)}."));
        }

        if ((CheckBounds(need, listing) ?? Eligibility.OfClient(listing, _request)) is { } refusal)
        {
            return Refuse(refusal);
        }

        foreach (var pool in listing.Pools)
        {
            var (tried, claimed) = (_tried.Count, _claims.Count);
            if ((Eligibility.OfPool(listing, pool, need.Version, _request) ?? TryClaim(listing, pool, (int)need.PerUnit)) is { } misfit)
            {
                Refuse(misfit);
            }
            else if (Meet(WithDependencies(need, pool.License)))
            {
                return true;
            }

            TakeBack(tried);
            _claims.RemoveRange(claimed, _claims.Count - claimed);
        }

        return false;
    }

    private Refusal? CheckBounds(Need need, ServedFeature listing)
    {
        var levels = 0;
        for (var above = need.Parent; above is not null; above = above.Parent, levels++)
        {
            if (Words.Same(above.FeatureKey, need.FeatureKey))
            {
                return new(RefusalKind.TokenLoop, ReturnCode.TokenLoop, $"The token {listing.Name} depends on itself. Ask {listing.Vendor} for a corrected license.");
            }
        }

        return levels > Catalog.MaxTokenLevels ? new(RefusalKind.TokenLoop, ReturnCode.TokenLoop, $"{listing.Name} lies deeper than the limit of {Catalog.MaxTokenLevels} levels of tokens.")
            : ++_steps > MaxSteps ? new(RefusalKind.TokenLoop, ReturnCode.TokenLoop, $"The tokens lead to more than the limit of {MaxSteps} dependencies and alternatives.")
            : need.PerUnit > int.MaxValue / _request.Count ? new(RefusalKind.Seats, ReturnCode.NotEnoughLicenses, $"The tokens need more seats of {listing.Name} than any license has.")
            : null;
    }

    private Refusal? TryClaim(ServedFeature listing, Pool pool, int perUnit)
    {
        var use = _occupancy.Of(listing.Key);
        var poolUse = use.Pool(pool.Key);
        var check = new SeatCheck(listing, pool, use, _request);
        var seats = perUnit * _request.Count;
        // A borrowed seat leaves the site, so nobody can share it.
        var group = _request.Kind == EntryKind.Borrow ? null : pool.GroupOf(_request.Who, _request.Wanted);
        var place = poolUse.PlaceFor(_request.Who, pool, pool.Capacity(_request.Since.Day()));
        var claim = new Claim(listing.Key, pool.Key, pool.License.UniqueId, perUnit, group, place, AboveSoftLimit: false);
        for (var needed = seats; needed > 0 && poolUse.HoldsOf(_request.Who) is [var hold, ..]; needed -= hold.Count)
        {
            Try(hold, hold.Count > needed ? hold with { Count = hold.Count - needed } : null);
        }

        Try(null, _request with { Claims = [claim] });
        _claims.Add(poolUse.Seats.Total > pool.SoftLimit(_request.Since.Day()) ? claim with { AboveSoftLimit = true } : claim);
        return check.Judge(claim, seats, othersWait: _awaited?.Contains(pool) == true);
    }

    private static Need? WithDependencies(Need need, Feature license)
    {
        var next = need.Next;
        for (var i = license.TokenDependencies.Count - 1; i >= 0; i--)
        {
            var dependency = license.TokenDependencies[i];
            next = new Need(FeatureKeys.Of(license.Vendor, dependency.Feature), dependency.Version, need.PerUnit * dependency.Count, need, next);
        }

        return next;
    }

    private void Try(Entry? before, Entry? after)
    {
        _occupancy.Replace(before, after);
        _tried.Add((before, after));
    }

    private void TakeBack(int keep)
    {
        for (var i = _tried.Count - 1; i >= keep; i--)
        {
            _occupancy.Replace(_tried[i].After, _tried[i].Before);
            _tried.RemoveAt(i);
        }
    }

    private bool Refuse(Refusal refusal)
    {
        _refusal = _refusal?.Kind >= refusal.Kind ? _refusal : refusal;
        return false;
    }

    /// <summary>A feature still to be found: asked for by <paramref name="Parent"/>, and followed by <paramref name="Next"/>.</summary>
    private sealed record Need(string FeatureKey, FeatureVersion Version, long PerUnit, Need? Parent, Need? Next);
}
