using System.ComponentModel;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Events;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

internal sealed record DueView(OrderSummary Order, DateOnly Day, string? HostIds = null);

/// <summary>What needs the vendor's attention. Each list has at most 50 entries.</summary>
internal sealed record Overview(
    [property: Description("Within 30 days, the earliest first.")] List<DueView> EndingSoon,
    [property: Description("Subscriptions that should have refreshed, with their last day.")] List<DueView> NotCheckedIn,
    List<EventMessage> Refusals)
{
    private const int Most = 50;
    private const int DaysAhead = 30;

    public static Overview Of(OrderDatabase database, bool seesIds) => database.Reading(() =>
    {
        const string Overdue = """
            SELECT order_number, license_end, host_ids FROM activations JOIN orders ON orders.number = order_number
            WHERE check_in_due < @Today AND released IS NULL AND NOT is_disabled AND (ends IS NULL OR ends >= @Today)
                AND (days IS NULL OR last_day >= @Today)
            ORDER BY check_in_due DESC LIMIT @Most
            """;
        var ending = database.EndingBetween(database.Today, database.Today.AddDays(DaysAhead), Most);
        var overdue = database.Query<(long Order, string End, string HostIds)>(Overdue, new { database.Today, Most });
        return new Overview(
            ending.ConvertAll(end => new DueView(Summary(end.OrderNumber), Dates.Parse(end.Day))),
            overdue.ConvertAll(row => new DueView(Summary(row.Order), Dates.Parse(row.End), row.HostIds)),
            EventMessage.LatestRefusals(database, Most));

        OrderSummary Summary(long number) => OrderSummary.Of(database.OrderNumbered(number), seesIds);
    });
}
