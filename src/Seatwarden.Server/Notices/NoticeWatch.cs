using System.Text.Json;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Notices;

/// <summary>
/// Looks for what the site's webhook should hear of, and tells it once for as long as each lasts. A notice that is not delivered
/// is sent again until it is, or is no longer true. One task at a time calls this class.
/// </summary>
/// <param name="seats">The server.</param>
/// <param name="server">Its name for the notices, as port@host.</param>
/// <param name="time">Measures how long each thing has lasted.</param>
internal sealed class NoticeWatch(SeatService seats, string server, TimeProvider time)
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    /// <summary>Longer than a restart for an upgrade takes.</summary>
    private static readonly TimeSpan MemberOutFor = TimeSpan.FromSeconds(30);

    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(10);

    private readonly WarnOnce _warning = new(seats.Log);
    private Dictionary<string, Standing> _standing = [];
    private Uri? _url;
    private TimeSpan _pause;
    private TimeSpan _nextTry = TimeSpan.MinValue;

    public async Task LookAsync()
    {
        var (config, now) = (seats.Loop.Setup.Config, time.Monotonic());
        if (config.WebhookUrl != _url)
        {
            (_url, _standing, _nextTry, _pause) = (config.WebhookUrl, [], TimeSpan.MinValue, TimeSpan.Zero);
        }

        if (_url is null)
        {
            return;
        }

        Condition[] conditions = [.. Expiries(), .. MembersOut(seats.Hal), .. await seats.Loop.BetweenTurnsAsync(FullFeatures)];
        _standing = conditions.ToDictionary(
            condition => condition.Key,
            condition => _standing.GetValueOrDefault(condition.Key) ?? new(now, time.GetUtcNow()));
        foreach (var condition in conditions.TakeWhile(_ => now >= _nextTry))
        {
            var standing = _standing[condition.Key];
            if (!standing.IsTold && now - standing.Since >= condition.After)
            {
                var id = condition.After == TimeSpan.Zero ? condition.Key : $"{condition.Key} {standing.Began.UtcTicks}";
                var notice = new Notice(
                    condition.Type, time.GetUtcNow(), $"{server}: {condition.Text}", new(condition.Data) { ["server"] = server });
                var body = JsonSerializer.Serialize(notice, NoticeJson.Default.Notice);
                standing.IsTold = NoteOutcome(await Webhook.TrySendAsync(_url, config.WebhookKey, id, body, notice.Timestamp));
            }
        }
    }

    // The member that serves speaks for the group. If none does, each speaks for itself.
    private static IEnumerable<Condition> MembersOut(HalStatus? hal) =>
        from member in hal is not null && (hal.ServingServer ?? hal.Self) == hal.Self ? hal.Members : []
        where !member.Up
        let problem = member.Problem is null ? "" : $": {member.Problem}"
        let effect = hal?.ServingServer is null ? "No server serves." : "The group cannot lose another."
        select new Condition(
            "member.out",
            $"out {member.Number} {hal?.ServingServer is null}",
            $"HAL server {member.Number}, {member.Address}, is {member.Role}{problem}. {effect}",
            MemberOutFor,
            new() { ["member"] = member.Number.Invariant(), ["address"] = member.Address, ["role"] = member.Role });

    private IEnumerable<Condition> Expiries() =>
        from notice in seats.Loop.ServingTerm == 0 ? [] : ExpiryNotices.Due(seats.Loop.Setup.Catalog)
        let features = string.Join(' ', notice.Features)
        select new Condition(
            notice.Stage == 0 ? "license.ended" : "license.expiring",
            $"end {notice.Vendor} {features} {notice.End.Iso()} {notice.Stage}",
            notice.Text,
            After: TimeSpan.Zero,
            new() { ["vendor"] = notice.Vendor, ["features"] = features, ["end"] = notice.End.Iso() });

    private List<Condition> FullFeatures()
    {
        var (ledger, minutes) = (seats.Loop.Ledger, seats.Loop.Setup.Config.WebhookFullMinutes);
        var today = ledger.Catalog.Day;
        var free = ledger.FreeOn(today);
        return
        [
            .. from feature in seats.Loop.ServingTerm == 0 ? [] : ledger.Catalog.Features
               let total = feature.Pools.Where(pool => !pool.IsToken).Sum(pool => (long)pool.Capacity(today))
               where total > 0 && ledger.CountsOf(feature.Key).Used > 0
               where feature.Pools.All(pool => pool.IsToken || free.In(pool) == 0)
               let waiting = ledger.QueueLength(feature.Key)
               select new Condition(
                   "feature.full",
                   $"full {feature.Key}",
                   $"{feature.Name} of {feature.Vendor} has had none of its {total} seat(s) free for {minutes} minute(s), "
                       + $"and {waiting} request(s) wait.",
                   After: TimeSpan.FromMinutes(minutes) + TimeSpan.FromTicks(1),
                   new() { ["vendor"] = feature.Vendor, ["feature"] = feature.Name, ["waiting"] = waiting.Invariant() }),
        ];
    }

    /// <returns>Whether the notice was delivered.</returns>
    private bool NoteOutcome(string? failure)
    {
        if (failure is null)
        {
            _pause = TimeSpan.Zero;
            _warning.Withdraw();
            return true;
        }

        _pause = MonotonicTime.Min(Interval + (2 * _pause), LongestPause);
        _nextTry = time.Monotonic() + _pause;
        _warning.Make($"A notice has not reached the webhook at {_url?.Authority}, and is sent again later: {failure}");
        return false;
    }

    /// <summary>Something that is true now, and is told once it has been so for the time <c>After</c>.</summary>
    private sealed record Condition(string Type, string Key, string Text, TimeSpan After, Dictionary<string, string> Data);

    private sealed record Standing(TimeSpan Since, DateTimeOffset Began)
    {
        public bool IsTold { get; set; }
    }
}
