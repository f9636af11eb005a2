using Seatwarden.Demand.Records;
using Seatwarden.Demand.Storage;

namespace Seatwarden.Testing;

/// <summary>
/// The history of an office that does not exist: busy by day, quiet at weekends, and short of seats at its peaks.
/// </summary>
internal sealed class MadeUpDemand(int seats, int users, int checkoutsADay)
{
    private const string Feature = "ACME/solver";
    private const double MeanLoad = 0.24;

    private static readonly double[] LoadByHour = [1, 1, 1, 1, 1, 1, 2, 4, 8, 12, 14, 13, 8, 11, 14, 13, 10, 6, 3, 2, 2, 1, 1, 1];
    private static readonly double[] LoadByWeekday = [0.2, 1.25, 1.4, 1.4, 1.35, 1.1, 0.3];

    private readonly Random _random = new(1);
    private readonly PriorityQueue<DemandRecord, long> _out = new();
    private readonly List<DemandRecord> _records = [];
    private readonly string[] _names = [.. Enumerable.Range(1, users).Select(number => $"user{number}")];
    private int _id;

    /// <summary>Gets each checkout at its end.</summary>
    public Action<DemandRecord> OnCheckout { get; init; } = _ => { };

    public void Write(string stateDirectory, DateTimeOffset until, int days)
    {
        Directory.CreateDirectory(stateDirectory);
        using var writer = new DemandWriter(Path.Combine(stateDirectory, DemandFile.Name));
        for (var time = until.AddDays(-days); time < until; time = time.AddMilliseconds(DemandFile.BucketMilliseconds))
        {
            var start = time.ToUnixTimeMilliseconds();
            var load = LoadByHour[time.Hour] / LoadByHour.Average() * LoadByWeekday[(int)time.DayOfWeek];
            var meanGap = TimeSpan.MillisecondsPerDay / (checkoutsADay * load);
            for (var now = start + Exponential(meanGap); now < start + DemandFile.BucketMilliseconds; now += Exponential(meanGap))
            {
                EndUntil(now);
                Arrive(now);
            }

            EndUntil(start + DemandFile.BucketMilliseconds);
            writer.Fill(default, new DemandPage(_records, start + DemandFile.BucketMilliseconds, Next: 1, IsWhole: false));
            _records.Clear();
        }
    }

    private long Exponential(double mean) => (long)(-mean * Math.Log(1 - _random.NextDouble()));

    private void Arrive(long now)
    {
        var user = _names[(int)(users * Math.Pow(_random.NextDouble(), 2))];
        if (_out.Count == seats)
        {
            _records.Add(new(Feature, user, new(DemandEventKind.Refused, now, 1) { Length = 1, Id = ++_id }));
            return;
        }

        var wait = _out.Count == seats - 1 ? Exponential(TimeSpan.MillisecondsPerMinute) : 0;
        var length = Exponential(MeanLoad * seats * TimeSpan.MillisecondsPerDay / checkoutsADay);
        var use = new DemandEvent(DemandEventKind.Use, now - wait, 1) { Wait = wait, Length = length, Id = ++_id };
        _out.Enqueue(new(Feature, user, use), use.End);
        NoteLevel(now);
    }

    private void EndUntil(long now)
    {
        while (_out.TryPeek(out var use, out var end) && end <= now)
        {
            _records.Add(_out.Dequeue());
            OnCheckout(use);
            NoteLevel(end);
        }
    }

    private void NoteLevel(long time) =>
        _records.Add(new(Feature, "", new(DemandEventKind.Level, time, _out.Count) { Length = seats }));
}
