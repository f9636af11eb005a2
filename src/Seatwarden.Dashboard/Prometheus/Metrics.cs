using Microsoft.AspNetCore.Http;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Reloading;
using Seatwarden.Server.Seats;
using Seatwarden.Server.Status;
using Seatwarden.Web;
using Label = (string Name, string Value);

namespace Seatwarden.Dashboard.Prometheus;

/// <summary>Serves /metrics for Prometheus. Labels name features and reasons, never users.</summary>
internal sealed class Metrics(LedgerLoop loop, StatusBuilder status, SetupWarnings warnings, RefusalLog refusals, string state)
{
    public CommitTimes Commits { get; } = new();

    public async Task ScrapeAsync(HttpContext context)
    {
        var server = await status.ReadAsync(withClients: false);
        var text = new MetricsText();
        AddSeats(text, server.Features);
        AddLicenses(text, server);
        AddHal(text, server.Hal?.Members ?? []);
        AddHealth(text, isMissing: server.Recovery is { Until: null }, (await warnings.ReadAsync()).Length);
        text.Counter("seatwarden_refusals_total", "Refused requests, by reason.", Refusals());
        text.Histogram("seatwarden_commit_duration_seconds", "Time to store one batch of changes on disk.", Commits.Read());
        context.Response.ContentType = MetricsText.ContentType;
        await context.Response.WriteAsync(text.ToString());
    }

    private static Label[] LabelsOf(FeatureStatus feature) =>
        [("vendor", feature.Vendor), ("feature", feature.Name), ("version", feature.Version)];

    private static int Bit(bool isSo) => isSo ? 1 : 0;

    private static void AddSeats(MetricsText text, FeatureStatus[] features)
    {
        Add("seatwarden_seats_capacity", "Seats in total; 2147483647 for unlimited.", feature => feature.Total);
        Add("seatwarden_seats_used", "Seats in use, with borrows and holds.", feature => feature.Used);
        Add("seatwarden_seats_borrowed", "Seats on loan.", feature => feature.Borrowed);
        Add("seatwarden_seats_reserved", "Idle seats kept for reservations and named places.", feature => feature.Reserved);
        Add("seatwarden_seats_free", "Seats that a newcomer could get.", feature => feature.Free ?? 0);
        Add("seatwarden_queue_length", "Requests waiting in the queue.", feature => feature.Queued);

        void Add(string name, string help, Func<FeatureStatus, long> read) =>
            text.Gauge(name, help, features.Select(feature => new Sample(read(feature), LabelsOf(feature))));
    }

    private static void AddLicenses(MetricsText text, ServerStatus server)
    {
        Add("seatwarden_license_expiry_timestamp_seconds", "When a license ends, in Unix time.", pool => MidnightAfter(pool.End));
        Add("seatwarden_license_renewed", "1 if another license takes its place when it ends.", pool => Bit(pool.Renewed));
        text.Gauge(
            "seatwarden_feature_expiry_timestamp_seconds",
            "When a feature first loses seats, with the renewals that are installed, in Unix time.",
            from feature in server.Features
            where feature.LastDay < DateOnly.MaxValue
            select new Sample(MidnightAfter(feature.LastDay), LabelsOf(feature)));

        void Add(string name, string help, Func<PoolStatus, long> read) => text.Gauge(
            name,
            help,
            from feature in server.Features
            from pool in feature.Pools
            where pool.End is not null
            select new Sample(read(pool), [.. LabelsOf(feature), ("license", pool.UniqueId)]));

        // Add the day in seconds, since a date after 9999-12-31 would overflow.
        long MidnightAfter(DateOnly? end) =>
            new DateTimeOffset(end.GetValueOrDefault(), default, TimeSpan.Zero).ToUnixTimeSeconds()
            + TimeSpan.SecondsPerDay
            - (long)server.Time.Offset.TotalSeconds;
    }

    private static void AddHal(MetricsText text, HalMemberStatus[] members)
    {
        text.Gauge(
            "seatwarden_hal_role",
            "1 for the role of each HAL server, as this one sees it.",
            from member in members
            from role in HalMemberStatus.Roles
            select new Sample(Bit(member.Role == role), Server(member), ("role", role)));
        text.Gauge(
            "seatwarden_hal_up",
            "1 for each HAL server that votes and has lately stored what the leader sent.",
            members.Select(member => new Sample(Bit(member.Up), Server(member))));
        text.Gauge(
            "seatwarden_hal_entries_behind",
            "How far a HAL server that is behind is so.",
            members.Select(member => new Sample(member.EntriesBehind, Server(member))));
        text.Gauge(
            "seatwarden_hal_out",
            "1 for why a HAL server is out or being rebuilt.",
            from member in members
            from cause in HalMemberStatus.Causes
            select new Sample(Bit(member.Cause == cause), Server(member), ("cause", cause)));

        static Label Server(HalMemberStatus member) => ("server", member.Number.Invariant());
    }

    private static Sample? FreeBytes(string use, string? directory)
    {
        try
        {
            return Directory.Exists(directory) ? new(new DriveInfo(directory).AvailableFreeSpace, ("use", use)) : null;
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentException)
        {
            return null;
        }
    }

    private void AddHealth(MetricsText text, bool isMissing, int setupWarnings)
    {
        Sample?[] disks =
        [
            FreeBytes("state", state),
            FreeBytes("log", Path.GetDirectoryName(loop.Setup.Log.File)),
            FreeBytes("usage", Path.GetDirectoryName(loop.Setup.Config.UsageDatabase)),
        ];
        text.Gauge("seatwarden_disk_free_bytes", "Room on each disk that the server writes to.", disks.OfType<Sample>());
        text.Gauge("seatwarden_ready", "1 while this server grants seats.", new Sample(Bit(loop.IsReady)));
        text.Gauge("seatwarden_state_writable", "0 while the state cannot be written.", new Sample(Bit(loop.CanWrite)));
        text.Gauge(
            "seatwarden_state_warnings",
            "Above 0 while the state is missing or cannot be written, and for a day after it was found restored or old.",
            new Sample(loop.Warnings.Length + Bit(isMissing)));
        text.Gauge("seatwarden_state_missing", "1 while nothing is granted, as the state is gone.", new Sample(Bit(isMissing)));
        text.Gauge("seatwarden_setup_warnings", "Warnings about the configuration and licenses.", new Sample(setupWarnings));
    }

    private IEnumerable<Sample> Refusals() =>
        from count in refusals.Read().Counts
        select new Sample(
            count.Value,
            ("vendor", FeatureKeys.VendorIn(count.Key.FeatureKey)),
            ("feature", FeatureKeys.NameIn(count.Key.FeatureKey)),
            ("reason", count.Key.Reason));
}
