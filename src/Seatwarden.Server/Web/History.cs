using Microsoft.Data.Sqlite;
using Seatwarden.Hosting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Licensing.Text;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Status;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Web;

/// <summary>The peak of one step of time, in Unix seconds. A step in which the server was down has no point.</summary>
internal sealed record ChartPoint(long Time, long Used, long Total);

internal sealed record Chart(long From, long To, long Step, ChartPoint[] Points);

/// <summary>
/// Each feature's peak and capacity for every five minutes of the last month. It is for charts, not for bills.
/// </summary>
internal sealed class History : IDisposable
{
    private const long Step = 300;
    private const long Day = 86400;

    private readonly HistoryFile _file;
    private readonly LedgerLoop _loop;
    private readonly TimeProvider _time;
    private readonly Chore _sampling;

    // Only the ledger's thread touches this.
    private readonly Dictionary<string, long> _peaks = new(StringComparer.OrdinalIgnoreCase);

    public History(HistoryFile file, LedgerLoop loop, TimeProvider time)
    {
        _file = file;
        _loop = loop;
        _time = time;
        // So that the start tells of any damage.
        file.Use(_ => { });
        loop.Committed += NotePeaks;
        _sampling = new Chore(Sample, TimeSpan.FromSeconds(30), time);
    }

    /// <param name="feature">VENDOR/name.</param>
    /// <param name="range">day, week or month.</param>
    public Chart Read(string feature, string range)
    {
        const string Query = """
            SELECT time / ?3 * ?3 AS start, max(used), max(total) FROM peaks
            WHERE feature = ?1 AND time >= ?2 AND time < ?4 GROUP BY start ORDER BY start
            """;
        var (length, step) = range switch
        {
            "day" => (Day, Step),
            "week" => (7 * Day, 6 * Step),
            "month" => (30 * Day, 24 * Step),
            _ => throw new FormatException(),
        };
        var end = (_time.GetUtcNow().ToUnixTimeSeconds() / step * step) + step;
        var start = end - length;
        Sample();
        ChartPoint[] points = [];
        _file.Use(file => points = [.. file.Rows(Query, ReadPoint, feature, start, step, end)]);
        return new(start, end, step, points);

        static ChartPoint ReadPoint(SqliteDataReader row) => new(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2));
    }

    public void Dispose()
    {
        _sampling.Dispose();
        Sample();
        _file.Dispose();
    }

    private void NotePeaks(IReadOnlyList<Change> changes)
    {
        foreach (var change in changes)
        {
            for (var i = 0; i < change.Levels.Length; i++)
            {
                var feature = change.Entry.Claims[i].FeatureKey;
                _peaks[feature] = Math.Max(_peaks.GetValueOrDefault(feature), change.Levels[i].Used);
            }
        }
    }

    private List<(string Feature, long Used, long Total)> TakePeaks(DateOnly today)
    {
        List<(string, long, long)> peaks = [];
        var summaries = FeatureSummaries.Read(_loop.Ledger, today);
        foreach (var versions in summaries.GroupBy(summary => summary.FeatureKey, summary => summary.Status))
        {
            var peak = Math.Max(_peaks.GetValueOrDefault(versions.Key), versions.Sum(status => status.Used));
            peaks.Add((versions.Key, peak, versions.Sum(status => (long)status.Total)));
        }

        _peaks.Clear();
        return _loop.Tenure == 0 ? [] : peaks;
    }

    private void Sample()
    {
        const string RaisePeak = """
            INSERT INTO peaks VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT DO UPDATE SET used = max(used, ?3), total = ?4 WHERE used < ?3 OR total != ?4
            """;
        var now = _time.GetLocalNow();
        var seconds = now.ToUnixTimeSeconds();
        var peaks = _loop.BetweenTurnsAsync(() => TakePeaks(now.Day())).Result;
        _file.Use(file =>
        {
            using var transaction = file.BeginTransaction();
            foreach (var (feature, used, total) in peaks)
            {
                file.Run(RaisePeak, feature, seconds / Step * Step, used, total);
                file.Run("DELETE FROM peaks WHERE feature = ?1 AND time < ?2", feature, seconds - (31 * Day));
            }

            transaction.Commit();
        });
    }
}
