using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Planning;

/// <summary>Either a refusal, or the claims that meet a request and the holds that it takes back.</summary>
internal sealed record Plan(Refusal? Refusal, Claim[] Claims, (EntryId Hold, int Remaining)[] Retaken);

/// <summary>Searches for the pools that meet one request, following tokens to their dependencies and alternatives.</summary>
/// <remarks>
/// The search is depth-first, and tries each claim on the real counts. So two dependencies of a token that need the same feature
/// cannot both be given its last seat. Only the ledger's thread may plan.
/// <list type="bullet">
/// <item>Every trial is undone before Find returns, whether or not it succeeded. Only granting the plan takes seats.</item>
/// <item>The search is bounded in depth and in steps, so that no license can keep the server busy.</item>
/// </list>
/// </remarks>
internal sealed class Planner
{
    private const int MaxSteps = 2000;

    private readonly Catalog _catalog;
    private readonly SeatCounts _counts;
    private readonly Entry _request;
    private readonly IReadOnlySet<Pool>? _awaited;
    private readonly List<Claim> _claims = [];
    private readonly TentativeCounts _trial;
    private readonly int _earlierSteps;
    private Refusal? _refusal;
    private int _steps;

    private Planner(Catalog catalog, TentativeCounts trial, Entry request, IReadOnlySet<Pool>? awaited)
    {
        _catalog = catalog;
        _counts = trial.Counts;
        _request = request;
        _awaited = awaited;
        _trial = trial;
        _earlierSteps = trial.Steps.Count;
    }

    /// <summary>If set, this is the only pool of its feature that is tried.</summary>
    private Pool? OnlyPool { get; init; }

    /// <summary>Whether the client already holds the seats, and so may take those that are held back.</summary>
    private bool IsHolder { get; init; }

    /// <param name="catalog">Licenses and rules.</param>
    /// <param name="counts">The counts. They are unchanged when this method returns.</param>
    /// <param name="request">The entry that would be opened, still without claims.</param>
    /// <param name="awaited">Pools that earlier waiters have the first right to.</param>
    public static Plan Find(Catalog catalog, SeatCounts counts, Entry request, IReadOnlySet<Pool>? awaited) =>
        new Planner(catalog, new(counts), request, awaited).Find();

    /// <summary>Plans like Find, but leaves the claims in the trial, so that the next request is planned around them.</summary>
    public static Plan Try(Catalog catalog, TentativeCounts trial, Entry request, IReadOnlySet<Pool>? awaited) =>
        new Planner(catalog, trial, request, awaited).Try();

    /// <summary>Plans for a client that already holds the seats. It passes the queue, and may take held-back seats.</summary>
    public static Plan FindForHolder(Catalog catalog, SeatCounts counts, Entry request) =>
        new Planner(catalog, new(counts), request, awaited: null) { IsHolder = true }.Find();

    /// <summary>Whether an idle server could meet the request using only this pool of the pool's feature.</summary>
    /// <param name="pool">The pool.</param>
    /// <param name="catalog">Licenses and rules.</param>
    /// <param name="idle">Counts with nothing out. They are unchanged when this method returns.</param>
    /// <param name="request">The entry that would be opened, still without claims.</param>
    public static bool CouldEverUse(Pool pool, Catalog catalog, SeatCounts idle, Entry request) =>
        new Planner(catalog, new(idle), request, awaited: null) { OnlyPool = pool }.Find().Refusal is null;

    private Plan Find()
    {
        var plan = Try();
        _trial.TakeBack();
        return plan;
    }

    private Plan Try()
    {
        if (_catalog.Suspension is { } why && !IsHolder)
        {
            return new(new(RefusalKind.Busy, why), [], []);
        }

        var need = new Need(_request.Wanted.FeatureKey, _request.Wanted.Version, PerUnit: 1, Parent: null, Next: null);
        return Meet(need) ? new Plan(null, [.. _claims], WhatRemainsOfHolds()) : new Plan(_refusal, [], []);
    }

    /// <summary>Meets this need and all that follow it, or takes back whatever it tried.</summary>
    private bool Meet(Need? need)
    {
        if (need is null)
        {
            return true;
        }

        if (_catalog.Find(need.FeatureKey) is not { } feature)
        {
            Note(NotFound(need.FeatureKey));
            return false;
        }

        if ((CheckBounds(need, feature) ?? Eligibility.OfClient(feature, _request)) is { } refusal)
        {
            Note(refusal);
            return false;
        }

        var pools = OnlyPool is { } only && feature.Is(only.License)
            ? [only]
            : PoolOrder.For(_request, feature, _counts.Of(feature.Key));
        foreach (var pool in pools)
        {
            var triedBefore = _trial.Steps.Count;
            var claimsBefore = _claims.Count;
            var poolRefusal = Eligibility.OfPool(feature, pool, need.Version, _request)
                ?? TryClaim(feature, pool, (int)need.PerUnit);
            if (poolRefusal is not null)
            {
                Note(poolRefusal);
            }
            else if (Meet(WithDependencies(need, pool.License)))
            {
                return true;
            }

            _trial.TakeBack(triedBefore);
            _claims.RemoveRange(claimsBefore, _claims.Count - claimsBefore);
        }

        return false;
    }

    private Refusal? CheckBounds(Need need, ServedFeature feature)
    {
        var levels = 0;
        for (var above = need.Parent; above is not null; above = above.Parent)
        {
            if (Words.Same(above.FeatureKey, need.FeatureKey))
            {
                return TokenLoop($"The token {feature.Name} depends on itself. Ask {feature.Vendor} for a corrected license.");
            }

            levels++;
        }

        if (levels > Catalog.MaxTokenLevels)
        {
            return TokenLoop($"{feature.Name} lies deeper than the limit of {Catalog.MaxTokenLevels} levels of tokens.");
        }

        _steps++;
        if (_steps > MaxSteps)
        {
            return TokenLoop($"The tokens lead to more than the limit of {MaxSteps} dependencies and alternatives.");
        }

        if (need.PerUnit > int.MaxValue / _request.Count)
        {
            return Refusal.Shortage(RefusalKind.Seats, $"The tokens need more seats of {feature.Name} than any license has.");
        }

        return null;
    }

    private Refusal? TryClaim(ServedFeature feature, Pool pool, int perUnit)
    {
        var featureCounts = _counts.Of(feature.Key);
        var poolCounts = featureCounts.Pool(pool.Key);
        var check = new SeatCheck(feature, pool, featureCounts, _request);
        var seats = perUnit * _request.Count;
        var group = poolCounts.SharingGroupFor(_request, pool);
        var place = _request.IsOfReservation ? null : poolCounts.PlaceFor(_request.Who, pool, pool.Capacity(_request.Day));
        var claim = new Claim(feature.Key, pool.Key, pool.License.UniqueId, perUnit, group, place, AboveSoftLimit: false);
        RetakeHolds(poolCounts, seats);
        _trial.Try(null, _request with { Claims = [claim] });
        var isAboveSoftLimit = poolCounts.Seats.Total > pool.SoftLimit(_request.Day);
        _claims.Add(isAboveSoftLimit ? claim with { AboveSoftLimit = true } : claim);
        var heldBack = IsHolder ? 0 : _counts.HeldBack(featureCounts);
        var refusal = check.Judge(claim, seats, heldBack, othersWait: _awaited?.Contains(pool) == true);
        return refusal is null ? null : refusal with { MissingSeats = (feature.Key, seats) };
    }

    /// <summary>Seats on hold for this user and host are used before any others.</summary>
    private void RetakeHolds(PoolCounts pool, int needed)
    {
        while (needed > 0 && pool.HoldsOf(_request.Who) is [var hold, ..])
        {
            _trial.Try(hold, hold.Count > needed ? hold with { Count = hold.Count - needed } : null);
            needed -= hold.Count;
        }
    }

    private (EntryId Hold, int Remaining)[] WhatRemainsOfHolds()
    {
        List<(EntryId, int)> holds = [];
        for (var i = _earlierSteps; i < _trial.Steps.Count; i++)
        {
            if (_trial.Steps[i] is ({ } before, var after))
            {
                holds.Add((before.Id, after?.Count ?? 0));
            }
        }

        return [.. holds];
    }

    private static Refusal NotFound(string featureKey) => new(
        RefusalKind.NotFound,
        ReturnCode.FeatureNotFound,
        $"The server has no feature {FeatureKeys.NameIn(featureKey)} of {FeatureKeys.VendorIn(featureKey)}.");

    private static Refusal TokenLoop(string message) => new(RefusalKind.TokenLoop, ReturnCode.TokenLoop, message);

    private static Need? WithDependencies(Need need, Feature license)
    {
        var next = need.Next;
        for (var i = license.TokenDependencies.Count - 1; i >= 0; i--)
        {
            var dependency = license.TokenDependencies[i];
            var featureKey = FeatureKeys.Of(license.Vendor, dependency.Feature);
            next = new Need(featureKey, dependency.Version, need.PerUnit * dependency.Count, Parent: need, Next: next);
        }

        return next;
    }

    /// <summary>Keeps the refusal that tells the user most, by the order of <see cref="RefusalKind"/>.</summary>
    private void Note(Refusal refusal)
    {
        if (_refusal is null || refusal.Kind > _refusal.Kind)
        {
            _refusal = refusal;
        }
    }

    /// <summary>
    /// A feature still to be found: asked for by <paramref name="Parent"/>, and followed by <paramref name="Next"/>.
    /// </summary>
    private sealed record Need(string FeatureKey, FeatureVersion Version, long PerUnit, Need? Parent, Need? Next);
}
