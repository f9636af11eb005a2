using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Hal;
using Seatwarden.Server.Hal.Healing;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Status;
using Tag = System.Collections.Generic.KeyValuePair<string, object?>;

namespace Seatwarden.Server.Web;

/// <summary>/metrics. Labels name features and reasons, never users.</summary>
internal sealed class Metrics : IDisposable
{
    // A name of its own, as one process may hold several servers.
    private readonly Meter _meter = new($"Seatwarden.{Guid.NewGuid():N}");
    private readonly StatusBuilder _status;
    private readonly MeterProvider _provider;
    private ServerStatus? _seen;

    public Metrics(LedgerLoop loop, StatusBuilder status, RefusalLog refusals)
    {
        _status = status;
        Gauge("seatwarden_seats_capacity", "Seats in total; 2147483647 for unlimited.", feature => feature.Total);
        Gauge("seatwarden_seats_used", "Seats in use, with borrows and holds.", feature => feature.Used);
        Gauge("seatwarden_seats_borrowed", "Seats on loan.", feature => feature.Borrowed);
        Gauge("seatwarden_seats_reserved", "Idle seats kept for reservations and named places.", feature => feature.Reserved);
        Gauge("seatwarden_queue_length", "Requests waiting in the queue.", feature => feature.Queued);
        _meter.CreateObservableGauge(
            "seatwarden_license_expiry_timestamp_seconds",
            Expiries,
            description: "When a license ends, in Unix time.");
        _meter.CreateObservableGauge(
            "seatwarden_ready",
            () => loop.IsReady ? 1 : 0,
            description: "1 while this server grants seats.");
        _meter.CreateObservableGauge(
            "seatwarden_hal_role",
            Roles,
            description: "1 for the role of each HAL server, as this one sees it.");
        _meter.CreateObservableGauge(
            "seatwarden_hal_up",
            () => OfMembers(member => member.Up ? 1 : 0),
            description: "1 for each HAL server that votes and has lately stored what the leader sent.");
        _meter.CreateObservableGauge(
            "seatwarden_hal_entries_behind",
            () => OfMembers(member => member.EntriesBehind),
            description: "How far a HAL server that is behind is so.");
        _meter.CreateObservableGauge(
            "seatwarden_hal_out",
            Causes,
            description: "1 for why a HAL server is out or being rebuilt.");
        _meter.CreateObservableGauge(
            "seatwarden_state_warnings",
            () => loop.Warnings.Length,
            description: "Above 0 while the state cannot be written, and for a day after it was found restored or old.");
        _meter.CreateObservableCounter(
            "seatwarden_refusals",
            () => Refusals(refusals),
            description: "Refused requests, by reason.");
        var commits = _meter.CreateHistogram<double>(
            "seatwarden_commit_duration_seconds",
            unit: null,
            description: "Time to make one journal commit durable.",
            tags: null,
            advice: new() { HistogramBucketBoundaries = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5] });
        loop.CommitTimed += duration => commits.Record(duration.TotalSeconds);
        _provider = Sdk.CreateMeterProviderBuilder().AddMeter(_meter.Name).AddPrometheusExporter(options =>
        {
            options.ScrapeResponseCacheDurationMilliseconds = 0;
            options.ScopeInfoEnabled = false;
            options.TargetInfoEnabled = false;
        }).Build();
    }

    public RequestDelegate Handler(IApplicationBuilder application)
    {
        var scrape = application.New().UseOpenTelemetryPrometheusScrapingEndpoint(_provider, _ => true, null, null, null).Build();
        return async context =>
        {
            _seen = await _status.ReadAsync(withClients: false);
            await scrape(context);
        };
    }

    public void Dispose()
    {
        _provider.Dispose();
        _meter.Dispose();
    }

    private static Tag[] TagsOf(FeatureStatus feature) =>
        [new("vendor", feature.Vendor), new("feature", feature.Name), new("version", feature.Version)];

    private static IEnumerable<Measurement<long>> Refusals(RefusalLog refusals) =>
        from count in refusals.Read().Counts
        select new Measurement<long>(
            count.Value,
            new Tag("vendor", FeatureKeys.VendorIn(count.Key.FeatureKey)),
            new Tag("feature", FeatureKeys.NameIn(count.Key.FeatureKey)),
            new Tag("reason", count.Key.Reason));

    private void Gauge(string name, string description, Func<FeatureStatus, long> read) => _meter.CreateObservableGauge(
        name,
        () => (_seen?.Features ?? []).Select(feature => new Measurement<long>(read(feature), TagsOf(feature))),
        description: description);

    private IEnumerable<Measurement<long>> Expiries()
    {
        if (_seen is not { } status)
        {
            yield break;
        }

        foreach (var feature in status.Features)
        {
            foreach (var pool in feature.Pools)
            {
                if (pool.End is { } lastDay)
                {
                    Tag[] tags = [.. TagsOf(feature), new("license", pool.UniqueId)];
                    yield return new Measurement<long>(MidnightAfter(lastDay, status.Time.Offset), tags);
                }
            }
        }

        // In seconds, since the day after 9999-12-31 is no date.
        static long MidnightAfter(DateOnly day, TimeSpan offset) =>
            new DateTimeOffset(day, default, TimeSpan.Zero).ToUnixTimeSeconds() + TimeSpan.SecondsPerDay - (long)offset.TotalSeconds;
    }

    private IEnumerable<Measurement<long>> OfMembers(Func<HalMemberStatus, long> read) =>
        (_seen?.Hal?.Members ?? []).Select(member => new Measurement<long>(read(member), new Tag("server", member.Number)));

    private IEnumerable<Measurement<int>> Causes() =>
        from member in _seen?.Hal?.Members ?? []
        from cause in Trouble.Causes
        select new Measurement<int>(member.Cause == cause ? 1 : 0, new Tag("server", member.Number), new("cause", cause));

    private IEnumerable<Measurement<int>> Roles() =>
        from member in _seen?.Hal?.Members ?? []
        from role in HalRoles.All
        select new Measurement<int>(member.Role == role ? 1 : 0, new Tag("server", member.Number), new("role", role));
}
