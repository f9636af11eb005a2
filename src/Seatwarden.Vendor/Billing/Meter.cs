using System.Globalization;

namespace Seatwarden.Vendor.Billing;

/// <summary>Adds up seats over time, by calendar month in UTC.</summary>
internal sealed class Meter(Period period)
{
    private readonly SortedDictionary<DateTimeOffset, Month> _months = [];
    private long _seats;

    /// <summary>Of all the site's journals together, for the peak.</summary>
    public void ChangeSeats(long time, long change)
    {
        _seats += change;
        if (change > 0 && period.Contains(time))
        {
            var month = MonthAt(time);
            month.Peak = Math.Max(month.Peak, _seats);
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
            month.Peak = Math.Max(month.Peak, _seats);
            start = endInMonth;
        }
    }

    public void CountCheckout(long time)
    {
        if (period.Contains(time))
        {
            MonthAt(time).Checkouts++;
        }
    }

    public IEnumerable<BillLine> Lines(Account account) => _months.Select(pair => new BillLine(
        pair.Key.ToString("yyyy-MM", CultureInfo.InvariantCulture),
        account.Site,
        account.Feature,
        account.Who,
        Hours(pair.Value.Seconds),
        pair.Value.Peak,
        Hours(pair.Value.SecondsAbove),
        pair.Value.Checkouts));

    private static double Hours(double seconds) => Math.Round(seconds / 3600, 4);

    private static DateTimeOffset StartOfMonth(long time)
    {
        var instant = DateTimeOffset.FromUnixTimeSeconds(time);
        return new(instant.Year, instant.Month, 1, 0, 0, 0, TimeSpan.Zero);
    }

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
