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
        [.. (file is null ? [] : DemandFile.Gaps(file)).Where(gap => period.Overlap(gap.Since, gap.Until) > 0).Select(Describe)]);

    private FeatureReport Report(string feature, int? seats, bool withNames)
    {
        DemandEvent[] others =
            [.. _unfinished[feature].Select(record => record.DemandEvent with { User = NumberOf(record.User) })];
        var reader = new DemandReader(file, feature, others);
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
