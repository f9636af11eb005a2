using Seatwarden.Configuration;
using Seatwarden.Hosting;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Idling;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Seats;
using Seatwarden.Server.Sessions;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Status;

/// <summary>
/// Builds the status. The ledger's thread only reads the totals and copies references to the entries, so checkouts are hardly
/// delayed. Concurrent requests for the full status share one result.
/// </summary>
internal sealed class StatusBuilder(
    LedgerLoop loop,
    IJournal journal,
    SessionTable sessions,
    IdleSeatTable idleSeats,
    RefusalLog refusals,
    StartOptions options,
    int port)
{
    private readonly ClockReading _started = ClockReading.Of(options.Time);

    private SharedRead<ServerStatus> Whole =>
        LazyInitializer.EnsureInitialized(ref field, () => new(() => BuildAsync(withClients: true)));

    public Task<ServerStatus> ReadAsync(bool withClients = true) => withClients ? Whole.ReadAsync() : BuildAsync(withClients);

    private async Task<ServerStatus> BuildAsync(bool withClients)
    {
        var clock = ClockReading.Of(options.Time);
        var now = clock.Wall;
        var (summaries, entries, idle, isServing, recovery) = await loop.BetweenTurnsAsync(() => (
            FeatureSummaries.Read(loop.Ledger, now.Day()),
            withClients ? loop.Ledger.State.Entries.ToArray() : [],
            withClients ? idleSeats.IdleTimes() : [],
            loop.ServingTerm != 0,
            ReadRecovery(now)));
        var outOfTouch = withClients ? sessions.OutOfTouch().ToDictionary(left => left.Key, left => now + left.Value) : [];
        var states = new ClientStates(outOfTouch, idle.ToDictionary(seat => seat.Key, seat => now - seat.Value));
        var features = summaries.ConvertAll(summary => new FeatureClients(summary, states, options.Time.LocalTimeZone));
        Distribute(entries, features.ToLookup(feature => feature.Summary.FeatureKey, FeatureKeys.Comparer), now.Day());
        var latestRefusals = refusals.Read().Latest;
        FeatureStatus[] described = isServing ? [.. features.Select(Describe)] : [];
        return new ServerStatus(
            options.Machine.Host,
            port,
            Product.Version,
            now,
            Started: _started.Wall + clock.StepSince(_started),
            isServing,
            journal.Hal,
            described,
            latestRefusals)
        {
            Warnings = [.. recovery.Warnings, .. loop.Warnings],
            Recovery = recovery.Status,
        };

        FeatureStatus Describe(FeatureClients feature)
        {
            var status = withClients ? feature.ToStatus() : feature.Summary.Status;
            var recent = loop.Demand.Recent.CountOf(feature.Summary.FeatureKey, now.ToUnixTimeMilliseconds());
            return feature.Summary.IsFirstVersion
                ? status with { Denied = recent.Tries, DeniedInLastDay = recent.Refusals }
                : status;
        }
    }

    private (RecoveryStatus? Status, string[] Warnings) ReadRecovery(DateTimeOffset now)
    {
        var state = loop.Ledger.State;
        var overdue = state.HasFrozen ? state.Timed.Count(entry => entry.Kind == EntryKind.Borrow && entry.Until <= now) : 0;
        string[] ofClock = overdue > 0 ? [RecoveryMessages.OverdueBorrows(overdue)] : [];
        if (loop.Recovery is not { State: not RecoveryState.Current } recovery)
        {
            return (null, ofClock);
        }

        var seats = state.HeldBack.Keys.Any(HeldBackSeats.IsAll)
            ? null
            : state.HeldBack.ToDictionary(feature => feature.Key, feature => feature.Value.Count);
        var status = new RecoveryStatus(recovery.State.ToString().ToLowerInvariant(), now + recovery.WaitLeft, seats);
        return (status, RecoveryMessages.StatusWarning(recovery.State, recovery.WaitLeft) is { } wait ? [wait, .. ofClock] : ofClock);
    }

    private static void Distribute(Entry[] entries, ILookup<string, FeatureClients> versionsOf, DateOnly today)
    {
        var waiters = entries.Where(entry => entry.Kind == EntryKind.Waiting).OrderBy(waiter => waiter.Rank);
        foreach (var queue in waiters.GroupBy(waiter => waiter.Wanted.FeatureKey, FeatureKeys.Comparer))
        {
            Dictionary<FeatureVersion, FeatureClients?> shownWith = [];
            foreach (var (index, waiter) in queue.Index())
            {
                if (!shownWith.TryGetValue(waiter.Wanted.Version, out var shown))
                {
                    var versions = versionsOf[queue.Key];
                    var version = versions.FirstOrDefault()?.Summary.Feature.VersionFor(waiter.Wanted.Version, today);
                    shown = versions.FirstOrDefault(one => one.Summary.Pools[0].License.Version == version);
                    shownWith.Add(waiter.Wanted.Version, shown);
                }

                shown?.AddWaiter(waiter, position: index + 1);
            }
        }

        var ofPool = versionsOf
            .SelectMany(versions => versions)
            .SelectMany(version => version.Summary.Pools, (version, pool) => (pool.Key, version))
            .ToDictionary();
        Array.Sort(Array.ConvertAll(entries, entry => entry.Order), entries);
        foreach (var entry in entries)
        {
            foreach (var claim in entry.Kind == EntryKind.Unconfirmed ? [] : entry.Claims)
            {
                (ofPool.GetValueOrDefault(claim.Pool) ?? versionsOf[claim.FeatureKey].FirstOrDefault())?.Add(entry, claim);
            }
        }
    }
}
