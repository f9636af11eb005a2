using System.Globalization;

namespace Seatwarden.Vendor.Billing;

/// <summary>Adds up one account's seat hours, checkouts and peak for each calendar month in UTC.</summary>
/// <remarks>
/// Hours and checkouts are added as they come, and only within the billed period. Peaks are computed at the end, from the list of
/// all changes, because a later row can correct an earlier time.
/// <list type="bullet">
/// <item>Changes outside the period are kept too. A seat taken in March and held into April is part of April's peak.</item>
/// <item>When time goes back, a new stretch begins, and changes are sorted by time only within a stretch. Otherwise use before
/// and after a clock step would overlap and make a peak that never happened.</item>
/// </list>
/// All journals of a site share the meter, so the peak is of their sum. It is not thread-safe.
/// </remarks>
internal sealed class Meter(Period period)
{
    private readonly SortedDictionary<DateTimeOffset, Month> _months = [];

    // Every change in the number of seats in use, for FindPeaks.
    private readonly List<(int Stretch, long Time, long Seats)> _changes = [];
    private int _stretch;
    private long _latest = long.MinValue;

    /// <summary>Records a change in the seats in use, for the peak. An earlier time than the last begins a new stretch.</summary>
    public void ChangeSeats(long time, long change)
    {
        _stretch += time < _latest ? 1 : 0;
        _latest = time;
        CorrectSeats(time, change);
    }

    /// <summary>Records a change that is reported late. It stays in the current stretch, however early its time is.</summary>
    public void CorrectSeats(long time, long change)
    {
        if (change != 0)
        {
            _changes.Add((_stretch, time, change));
        }
    }

    /// <summary>
    /// Records that seats were not in use from an earlier time on. If they were checked out at that very time, the checkout is
    /// removed instead, so that it makes no peak.
    /// </summary>
    public void TakeBackSeats(long time, long seats)
    {
        var at = _changes.FindLastIndex(change => change.Time < time || (change.Time == time && change.Seats == seats));
        if (at >= 0 && _changes[at].Time == time)
        {
            _changes.RemoveAt(at);
        }
        else
        {
            CorrectSeats(time, -seats);
        }
    }

    public void AddHours(long start, long end, Level level)
    {
        start = Math.Max(start, period.From);
        end = Math.Min(end, period.Until);
        while (level != default && start < end)
        {
            var endInMonth = Math.Min(end, StartOfMonth(start).AddMonths(1).ToUnixTimeSeconds());
            var month = MonthAt(start);
            month.Seconds += (double)level.Seats * (endInMonth - start);
            month.SecondsAbove += (double)level.Above * (endInMonth - start);
            start = endInMonth;
        }
    }

    public void CountCheckouts(long time, int count)
    {
        if (period.Contains(time))
        {
            MonthAt(time).Checkouts += count;
        }
    }

    public IEnumerable<BillLine> Lines(Account account)
    {
        FindPeaks();
        return
            from pair in _months
            let month = pair.Value
            where month.Peak > 0 || month.Checkouts > 0
            select new BillLine(
                pair.Key.ToString("yyyy-MM", CultureInfo.InvariantCulture),
                account.Site,
                account.Feature,
                account.Who,
                Hours(month.Seconds),
                month.Peak,
                Hours(month.SecondsAbove),
                Math.Max(0, month.Checkouts));
    }

    private static double Hours(double seconds) => Math.Round(Math.Max(0, seconds) / 3600, 4);

    private static DateTimeOffset StartOfMonth(long time)
    {
        var instant = DateTimeOffset.FromUnixTimeSeconds(time);
        return new(instant.Year, instant.Month, 1, 0, 0, 0, TimeSpan.Zero);
    }

    private void FindPeaks()
    {
        var seats = 0L;
        var since = long.MaxValue;
        foreach (var (_, time, change) in _changes.OrderBy(change => (change.Stretch, change.Time)))
        {
            // Seats that stay out count in every month that they reach.
            for (var at = Math.Max(since, period.From); seats > 0 && at < Math.Min(time, period.Until);)
            {
                NotePeak(at, seats);
                at = StartOfMonth(at).AddMonths(1).ToUnixTimeSeconds();
            }

            seats += change;
            since = time;
            if (change > 0 && period.Contains(time))
            {
                NotePeak(time, seats);
            }
        }
    }

    private void NotePeak(long time, long seats) => MonthAt(time).Peak = Math.Max(MonthAt(time).Peak, seats);

    private Month MonthAt(long time)
    {
        var start = StartOfMonth(time);
        if (!_months.TryGetValue(start, out var month))
        {
            month = new Month();
            _months.Add(start, month);
        }

        return month;
    }

    private sealed class Month
    {
        public double Seconds { get; set; }

        public double SecondsAbove { get; set; }

        public long Peak { get; set; }

        public long Checkouts { get; set; }
    }
}
