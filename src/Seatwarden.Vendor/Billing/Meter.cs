using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Billing;

/// <summary>One line of a bill. <c>Who</c> is the user or project, in a bill that goes by them.</summary>
internal sealed record BillLine(string Month, string Site, string Feature, string? Who, double SeatHours, long PeakSeats, double SeatHoursAboveSoftLimit, long Checkouts);

/// <summary>Adds up seats over time, by calendar month in UTC, between two instants in Unix seconds.</summary>
internal sealed class Meter(long from, long until)
{
    private readonly SortedDictionary<long, Month> _months = [];
    private long _seats;
    private long _above;
    private long _time = long.MinValue;

    public void Change(long time, long seats, long above)
    {
        // A clock that was set back must not take hours off.
        time = Math.Max(time, _time);
        for (var at = Math.Max(_time, from); _seats > 0 && at < Math.Min(time, until);)
        {
            var end = Math.Min(Math.Min(time, until), StartOfMonth(at).AddMonths(1).ToUnixTimeSeconds());
            var month = MonthAt(at)!;
            (month.Seconds, month.SecondsAbove, month.Peak) = (month.Seconds + ((double)_seats * (end - at)), month.SecondsAbove + ((double)_above * (end - at)), Math.Max(month.Peak, _seats));
            at = end;
        }

        (_time, _seats, _above) = (time, _seats + seats, _above + above);
        if (seats > 0 && MonthAt(time) is { } current)
        {
            current.Peak = Math.Max(current.Peak, _seats);
        }
    }

    public void CountCheckout(long time) => MonthAt(time)?.Checkouts += 1;

    public IEnumerable<BillLine> Lines(string site, string feature, string? who) => _months.Select(pair => new BillLine(
        DateTimeOffset.FromUnixTimeSeconds(pair.Key).Day().Iso()[..7], site, feature, who, Hours(pair.Value.Seconds), pair.Value.Peak, Hours(pair.Value.SecondsAbove), pair.Value.Checkouts));

    private static double Hours(double seconds) => Math.Round(seconds / 3600, 4);

    private static DateTimeOffset StartOfMonth(long time) => DateTimeOffset.FromUnixTimeSeconds(time) is var at ? new(at.Year, at.Month, 1, 0, 0, 0, TimeSpan.Zero) : default;

    private Month? MonthAt(long time)
    {
        var key = StartOfMonth(time).ToUnixTimeSeconds();
        return time < from || time >= until ? null : _months.GetValueOrDefault(key) ?? (_months[key] = new Month());
    }

    private sealed class Month
    {
        public double Seconds { get; set; }

        public double SecondsAbove { get; set; }

        public long Peak { get; set; }

        public long Checkouts { get; set; }
    }
}
