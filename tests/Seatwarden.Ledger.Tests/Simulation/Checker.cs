using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Tests;

/// <summary>
/// Judges the ledger's events against the world's plain data. It keeps a list of what is out and recounts it from
/// scratch for every question, and calls nothing of the ledger's.
/// </summary>
internal sealed class Checker(World world)
{
    private readonly List<(Out Seat, int Count)> _retaken = [];
    private Dictionary<EntryId, Entry> _entries = [];
    private Dictionary<string, List<Out>> _out = World.Names.ToDictionary(name => name, _ => new List<Out>());
    private readonly List<Bundle> _servedParts = [];
    private long? _servedOrder;

    public World World { get; set; } = world;

    public IReadOnlyCollection<Entry> Entries => _entries.Values;

    /// <summary>A holder that comes back after a loss. It keeps its seats whatever the licenses and rules now say.</summary>
    public EntryId? Returning { get; set; }

    public int WaitersServed { get; private set; }

    public int BundlesServed { get; private set; }

    /// <summary>Whether an entry's client goes on until the waiter is served: it is the waiter, or an lmxrun around it.</summary>
    public static bool IsKeptUntil(Entry entry, Entry waiter) =>
        entry.Id.Session == waiter.Id.Session
        || (entry.Kind == EntryKind.Seat && waiter.Who.JobPath.StartsWith(entry.Who.JobPath + "/", StringComparison.Ordinal));

    /// <summary>After each request, every bundle is wholly granted, wholly waiting or wholly gone.</summary>
    public void JudgeBundles(Request request, Outcome outcome)
    {
        var waiting = _entries.Values.Where(entry => entry.Kind == EntryKind.Waiting).Select(entry => entry.Bundle);
        Assert.All(waiting.OfType<Bundle>().CountBy(bundle => bundle), parts => Assert.Equal(parts.Key.Size, parts.Value));
        Assert.All(_servedParts.CountBy(bundle => bundle), parts => Assert.Equal(parts.Key.Size, parts.Value));
        BundlesServed += _servedParts.Distinct().Count();
        _servedParts.Clear();
        if (request is Request.CheckoutAll(var asked))
        {
            var kinds = asked.Select(part => _entries.GetValueOrDefault(part.Id)?.Kind).Distinct();
            Assert.True(kinds.Count() == 1, "Only some of a request's features were granted.");
            Assert.True(outcome.Refusal is null || kinds.Single() is null, "A refused request left seats behind.");
        }
    }

    public Action Checkpoint()
    {
        var entries = _entries.ToDictionary();
        var seats = _out.ToDictionary(pair => pair.Key, pair => pair.Value.ToList());
        return () =>
        {
            _entries = entries;
            _out = seats;
        };
    }

    public void See(LedgerEvent decision, DateTimeOffset now)
    {
        if (decision is LedgerEvent.Retimed(var retimed))
        {
            Put(retimed, _entries[retimed.Id].Count);
            return;
        }

        if (decision is LedgerEvent.Reduced(var id, var remaining, var cause))
        {
            var entry = _entries[id];
            Assert.True(remaining < entry.Count, "A reduction did not reduce.");
            Assert.True(cause != Cause.Expired || entry.Until <= now, "Something ended early.");
            if (entry.Kind == EntryKind.Waiting && cause == Cause.Replaced)
            {
                _servedOrder = entry.Order;
                _servedParts.AddRange(entry.Bundle is null ? [] : [entry.Bundle]);
            }

            if (entry.Kind == EntryKind.Hold && cause == Cause.Replaced)
            {
                var held = _out[NameOf(entry.Claims[0].FeatureKey)].Where(seat => seat.Id == id);
                _retaken.AddRange(held.Select(seat => (seat, entry.Count - remaining)));
            }

            Put(entry, remaining);
            return;
        }

        var opened = ((LedgerEvent.Opened)decision).Entry;
        Assert.False(_entries.ContainsKey(opened.Id), "A request was granted twice.");
        Put(opened, opened.Count);
        if (opened.Kind == EntryKind.Reservation)
        {
            JudgeReservation(opened, World.DayOf(now));
            WaitersServed += _servedOrder is null ? 0 : 1;
            _servedOrder = null;
        }
        else if (opened.Kind is EntryKind.Seat or EntryKind.Borrow && opened.Id != Returning)
        {
            JudgeGrant(opened, World.DayOf(now));
            WaitersServed += _servedOrder is null ? 0 : 1;
            _servedOrder = null;
            _retaken.Clear();
        }
    }

    /// <summary>The other direction, for the plain feature: who could have a seat must not be refused or left waiting.</summary>
    public void JudgeShortage(Requester who, int count, long order, DateTimeOffset now)
    {
        var seats = _out["plain"];
        var free = Capacity("plain", World.DayOf(now)) - Count(seats) - SetAside("plain", seats);
        if (free >= count && !IsOverLimit("plain", who, count))
        {
            var own = First("RESERVE", "plain", who);
            Assert.False(
                own is not null && OnLine(own, "plain", seats) + count <= own.Count,
                "A client was kept from a seat reserved for it.");
            var othersCameFirst = _entries.Values.Any(other => other.Kind == EntryKind.Waiting && other.Order < order);
            var freeForAll = free - UnusedReserved("plain", seats, except: null);
            Assert.True(freeForAll < count || othersCameFirst, "Free seats were withheld.");
        }
    }

    public long SeatsOut(string name) => Count(_out[name]);

    private static string NameOf(string featureKey) => featureKey["ACME/".Length..];

    /// <summary>The seats that these use. A sharing group uses as many as its largest member.</summary>
    private static long Count(IEnumerable<Out> seats)
    {
        var total = 0L;
        List<Out> shared = null;
        foreach (var seat in seats)
        {
            if (seat.Group is null)
            {
                total += seat.Count;
            }
            else
            {
                shared ??= [];
                shared.Add(seat);
            }
        }

        var groups = shared?.GroupBy(seat => seat.Group) ?? [];
        return total + groups.Sum(group => group.GroupBy(seat => seat.Id.Session).Max(member => member.Sum(seat => seat.Count)));
    }

    private void Put(Entry entry, int count)
    {
        if (count > 0)
        {
            _entries[entry.Id] = entry with { Count = count };
        }
        else
        {
            _entries.Remove(entry.Id);
        }

        foreach (var claim in entry.Claims)
        {
            _out[NameOf(claim.FeatureKey)].RemoveAll(seat => seat.Id == entry.Id);
        }

        if (count <= 0 || entry.Kind is EntryKind.IdlePlace or EntryKind.Reservation or EntryKind.Unconfirmed)
        {
            return;
        }

        foreach (var claim in entry.Claims)
        {
            var name = NameOf(claim.FeatureKey);
            var mayShare = entry.Kind != EntryKind.Borrow && entry.Wanted.Reservation is null;
            var share = mayShare ? World.Licenses.First(sold => sold.Name == name).Share : "";
            var host = share.Contains("HOST") ? entry.Who.Host : "";
            var user = share.Contains("USER") ? entry.Who.User : "";
            var custom = share.Contains("CUSTOM") ? entry.Wanted.ShareCustom : "";
            var group = share == "" ? null : $"{host}/{user}/{custom}";
            _out[name].Add(new(entry.Id, entry.Who, claim.Pool, group, count * claim.PerUnit, entry.Wanted.Reservation));
        }
    }

    private void JudgeGrant(Entry grant, int day)
    {
        var next = 0;
        Assert.True(
            Expands(NameOf(grant.Wanted.FeatureKey), 1) && next == grant.Claims.Length,
            "A token took some of its dependencies, or the wrong ones.");
        Assert.All(_retaken, hold => Assert.Equal(grant.Who.User, hold.Seat.Who.User));
        Assert.All(_retaken, hold => Assert.Equal(grant.Who.Host, hold.Seat.Who.Host));

        foreach (var claim in grant.Claims)
        {
            var name = NameOf(claim.FeatureKey);
            var sold = SoldOf(claim);
            var after = _out[name];
            var holds = _retaken.Where(_ => name == "held").Select(hold => hold.Seat with { Count = hold.Count });
            List<Out> before = [.. after.Where(seat => seat.Id != grant.Id), .. holds];
            var isOlder = ReferenceEquals(claim, grant.Claims[0]) && sold.Version < grant.Wanted.Version.Major;
            Assert.False(day > sold.LastDay || isOlder, "An ended or older license was used.");
            var access = World.Lines.FirstOrDefault(line => line.Verb is "ALLOW" or "DENY" && line.Covers(name, grant.Who));
            Assert.NotEqual("DENY", access?.Verb);
            foreach (var (most, taken) in Caps(name, grant.Who))
            {
                Assert.True(taken(after) <= Math.Max(most, taken(before)), "More seats are out than a LIMIT allows.");
            }

            if (sold.KeyType != "TOKEN" && Count(after) > Count(before))
            {
                JudgeNewSeats(grant, claim, sold, before, day);
            }
        }

        // The claims must be the feature and then each of its dependencies, depth first.
        bool Expands(string name, int perUnit)
        {
            if (next >= grant.Claims.Length)
            {
                return false;
            }

            var claim = grant.Claims[next++];
            return NameOf(claim.FeatureKey) == name
                && claim.PerUnit == perUnit
                && SoldOf(claim).Needs.All(need => Expands(need.Name, perUnit * need.Count));
        }
    }

    private void JudgeNewSeats(Entry grant, Claim claim, Sold sold, List<Out> before, int day)
    {
        var name = sold.Name;
        var after = _out[name];
        var ended = World.Licenses
            .Where(other => other.KeyType == "ADDITIVE" && day > other.LastDay)
            .Select(other => other.UniqueId)
            .ToList();
        var free = Capacity(name, day) - Count(after.Where(seat => !ended.Contains(seat.Pool)));
        var inPool = Count(after.Where(seat => seat.Pool == claim.Pool));
        Assert.True(free >= 0 && inPool <= PoolSize(sold, day), "More seats are out than COUNT allows.");

        var drawn = SetAside(name, before, claim.Pool) - SetAside(name, after, claim.Pool);
        if (Count(after) - Count(before) <= drawn)
        {
            return;
        }

        Assert.True(
            inPool + SetAside(name, after, claim.Pool) <= PoolSize(sold, day) || claim.NamedPlace is not null,
            "A seat that was set aside went to a job without the token.");
        var own = grant.Wanted.Reservation is null ? First("RESERVE", name, grant.Who) : null;
        var fromOwn = own is null
            ? 0
            : Math.Min(own.Count, OnLine(own, name, after)) - Math.Min(own.Count, OnLine(own, name, before));
        if (Count(after) - Count(before) <= fromOwn + (claim.NamedPlace is null ? 0 : 1))
        {
            return;
        }

        Assert.True(free >= UnusedReserved(name, after, except: own), "A reserved seat went to an outsider.");
        var isAssigneeIn = after.Any(seat => seat.Who.User == "u0");
        var wereSeveralIn = before.Select(seat => seat.Who.User).Distinct().Count() > 1;
        Assert.True(sold.Named != 1 || free > 0 || isAssigneeIn || wereSeveralIn, "An assigned place went to another user.");
        Assert.True(
            name != "pooled" || sold.Version == 1 || PoolSize(sold, day) - inPool >= UnusedReserved(name, after, except: own),
            "A reserved seat of the highest version went to an outsider.");
        if (_servedOrder is not null && HoldsMore(grant))
        {
            // A holder may pass a waiter who needs its seats.
            return;
        }

        // A waiter for the same feature, whom this pool could serve and no LIMIT held back before this grant, came first.
        Assert.False(!World.Fast.Contains(name) && _entries.Values.Any(IsPassed), "The queue was passed.");

        // A bundle may be passed for a feature that has not been short for it, and BundleTests show that it does not starve.
        bool IsPassed(Entry waiter) => waiter is { Kind: EntryKind.Waiting, Bundle: null, Id.IsReservation: false }
            && waiter.Order < (_servedOrder ?? long.MaxValue)
            && NameOf(waiter.Wanted.FeatureKey) == name
            && waiter.Wanted.Version.Major <= sold.Version
            && waiter.Count <= PoolSize(sold, day)
            && !IsOverLimit(name, waiter.Who, waiter.Count, before)
            && !IsHopeless(name, waiter, day)
            && !IsKeptOutOfPool(name, waiter, sold, day)
            && !MayBeBehindHolder(waiter);
    }

    private void JudgeReservation(Entry reservation, int day)
    {
        foreach (var claim in reservation.Claims.Where(claim => SoldOf(claim).KeyType != "TOKEN"))
        {
            var seats = _out[NameOf(claim.FeatureKey)];
            var inPool = Count(seats.Where(seat => seat.Pool == claim.Pool));
            var taken = inPool + SetAside(NameOf(claim.FeatureKey), seats, claim.Pool);
            Assert.True(taken <= PoolSize(SoldOf(claim), day), "More seats are set aside than COUNT allows.");
        }
    }

    /// <summary>What the reservations keep, and their jobs have not drawn.</summary>
    private long SetAside(string name, List<Out> seats, string pool = null) => (
        from entry in _entries.Values
        where entry.Kind == EntryKind.Reservation
        from claim in entry.Claims
        where NameOf(claim.FeatureKey) == name && (pool ?? claim.Pool) == claim.Pool
        group entry.Count * claim.PerUnit by (entry.Id.Session, claim.Pool) into kept
        let drawn = seats.Where(seat => seat.Reservation == kept.Key.Session && seat.Pool == kept.Key.Pool)
            .Sum(seat => seat.Count)
        select Math.Max(0, kept.Sum() - drawn)).Sum();

    private IEnumerable<(int Most, Func<List<Out>, long> Taken)> Caps(string name, Requester who)
    {
        if (First("LIMIT", name, who) is { } shared)
        {
            yield return (shared.Count, seats => OnLine(shared, name, seats));
        }

        var limitsForEach = World.Lines.Where(line => line.Verb == "LIMIT_EACH" && line.Covers(name, who));
        foreach (var each in limitsForEach.DistinctBy(line => line.By))
        {
            Func<Out, bool> isSame = each.By == "USER" ? seat => seat.Who.User == who.User : seat => seat.Who.Host == who.Host;
            yield return (each.Count, seats => Count(seats.Where(isSame)));
        }
    }

    private bool HoldsMore(Entry entry) =>
        _entries.Values.Any(seat => seat.Kind == EntryKind.Seat && IsKeptUntil(seat, entry) && seat.Id != entry.Id);

    /// <summary>One who waits for its own seats holds nobody up, and neither do those who ask the same behind it.</summary>
    private bool MayBeBehindHolder(Entry waiter) =>
        _entries.Values.Any(first => first.Kind == EntryKind.Waiting
            && first.Order <= waiter.Order
            && first.Wanted.FeatureKey == waiter.Wanted.FeatureKey
            && first.Count == waiter.Count
            && HoldsMore(first));

    private bool IsKeptOutOfPool(string name, Entry waiter, Sold pool, int day) =>
        name == "pooled" && pool.Version == 2
            && waiter.Count > PoolSize(pool, day) - UnusedReserved(name, [], except: OwnLine(name, waiter));

    private Line OwnLine(string name, Entry entry) => entry.Wanted.Reservation is null ? First("RESERVE", name, entry.Who) : null;

    /// <summary>After a start, one whom the reservations leave too little may be waiting for a license that is missing.</summary>
    private bool IsHopeless(string name, Entry waiter, int day) =>
        waiter.Count > Capacity(name, day) - UnusedReserved(name, [], except: OwnLine(name, waiter));

    private Sold SoldOf(Claim claim) => World.Licenses.Single(sold => sold.UniqueId == claim.UniqueId);

    private long PoolSize(Sold pool, int day) =>
        pool.Count + World.Licenses
            .Where(other => pool.KeyType == "EXCLUSIVE" && other.KeyType == "UPGRADE")
            .Where(other => other.Name == pool.Name && day <= other.LastDay)
            .Sum(other => other.Count);

    private long Capacity(string name, int day) =>
        World.Licenses.Where(sold => sold.Name == name && !(day > sold.LastDay)).Sum(sold => sold.Count);

    private Line First(string verb, string name, Requester who) =>
        Array.Find(World.Lines, line => line.Verb == verb && line.Covers(name, who));

    private long OnLine(Line line, string name, List<Out> seats) =>
        Count(seats.Where(seat => ReferenceEquals(First(line.Verb, name, seat.Who), line)
            && (line.Verb == "LIMIT" || seat.Reservation is null)));

    private bool IsOverLimit(string name, Requester who, int count, List<Out> seats = null) =>
        Caps(name, who).Any(cap => cap.Taken(seats ?? _out[name]) + count > cap.Most);

    /// <summary>The seats that RESERVE lines keep, and their members do not use.</summary>
    private long UnusedReserved(string name, List<Out> seats, Line except) =>
        World.Lines
            .Where(line => line.Verb == "RESERVE" && line.Feature == name && !ReferenceEquals(line, except))
            .Sum(line => Math.Max(0, line.Count - OnLine(line, name, seats)));

    /// <summary>The seats that one entry has out of one pool. <c>Group</c> is null unless they are shared.</summary>
    private sealed record Out(EntryId Id, Requester Who, string Pool, string Group, long Count, Guid? Reservation);
}
