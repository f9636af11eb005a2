using Microsoft.Data.Sqlite;
using Seatwarden.Demand.Records;
using Seatwarden.Demand.Storage;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Demand.Reporting;

/// <summary>Makes a report from demand.db and from the events that are not stored yet.</summary>
/// <param name="file">The open demand.db; null if there is none.</param>
/// <param name="unfinished">The events that are not stored yet, such as seats that are still out and waiters.</param>
/// <param name="period">What to report on.</param>
internal sealed class Reporter(SqliteConnection? file, IEnumerable<DemandRecord> unfinished, Period period)
{
    private const long LengthWithoutCheckouts = TimeSpan.MillisecondsPerHour;

    private readonly ILookup<string, DemandRecord> _unfinished =
        unfinished.ToLookup(record => record.Feature, StringComparer.OrdinalIgnoreCase);

    private readonly Dictionary<string, int> _numbers = new(StringComparer.OrdinalIgnoreCase);

    // Users who are not in the file get negative ids: -1 is the first in this list.
    private readonly List<string> _newUsers = [];

    /// <summary>The features that have any history, each as VENDOR/name.</summary>
    public IEnumerable<string> Features => _unfinished
        .Select(ofFeature => ofFeature.Key)
        .Union(file is null ? [] : DemandFile.Features(file), StringComparer.OrdinalIgnoreCase)
        .Order(StringComparer.OrdinalIgnoreCase);

    public DemandReport Report(IEnumerable<string> features, int? seats, bool withNames) => new(
        period.Local(period.From),
        period.Local(period.To),
        withNames,
        [.. features.Select(feature => Report(feature, seats, withNames))],
        [.. Gaps]);

    /// <summary>Notes on the times in the period for which the history has no data.</summary>
    public IEnumerable<string> Gaps =>
        (file is null ? [] : DemandFile.Gaps(file)).Where(gap => period.Overlap(gap.Since, gap.Until) > 0).Select(Describe);

    /// <summary>A note if the history begins within the period or after it; otherwise null.</summary>
    public string? LateBeginning => file is not null && DemandFile.Beginning(file) is var first && first > period.From
        ? Describe(new Gap(Since: 0, first))
        : null;

    /// <summary>Returns a feature's use by user and project.</summary>
    public List<ChargedUse> Charges(string feature)
    {
        var charges = new ChargeStatistics(period, scheduler: NumberOf(ChargeStatistics.Scheduler));
        ReaderOf(feature).ReadRequests(period.From, period.To, charges.Add);
        return [.. charges.Finish().Select(use => new ChargedUse(
            NameOf(use.Key.User), use.Key.Project == 0 ? "" : NameOf(use.Key.Project), use.Value.SeatTime, use.Value.Checkouts))];
    }

    private DemandReader ReaderOf(string feature) => new(
        file,
        feature,
        [
            .. _unfinished[feature].Select(record => record.DemandEvent with
            {
                User = NumberOf(record.User),
                Project = record.Project.Length == 0 ? 0 : NumberOf(record.Project),
            }),
        ]);

    private FeatureReport Report(string feature, int? seats, bool withNames)
    {
        var reader = ReaderOf(feature);
        var levels = new LevelStatistics(period);
        var requests = new RequestStatistics(period);
        reader.ReadRequests(period.From, period.To, events =>
        {
            requests.Add(events);
            levels.Subtract(events);
        });
        reader.ReadLevels(period.From, period.To, levels.Add);
        var replay = seats is { } tried ? new Replay(period, tried, requests.MeanLength ?? LengthWithoutCheckouts) : null;
        if (replay is not null)
        {
            reader.ReadRequests(period.From, period.To, replay.Add);
        }

        var names = feature.Split('/', 2);
        var users = withNames ? requests.Users(NameOf) : [];
        return new(names[0], names[^1], levels.Finish(), requests.ToReport(), users, replay?.ToReport());
    }

    private string Describe(Gap gap) => gap.Since == 0
        ? $"This server has no history from before {period.Local(gap.Until).ToMinute()}."
        : $"This server lacks the history from {period.Local(gap.Since).ToMinute()} to {period.Local(gap.Until).ToMinute()}.";

    private int NumberOf(string user)
    {
        if (!_numbers.TryGetValue(user, out var number))
        {
            number = file is null ? 0 : DemandFile.NumberOf(file, user);
            if (number == 0)
            {
                _newUsers.Add(user);
                number = -_newUsers.Count;
            }

            _numbers.Add(user, number);
        }

        return number;
    }

    private string NameOf(int user) => user < 0 || file is null ? _newUsers[-user - 1] : DemandFile.NameOf(file, user);
}
