using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>Orders as <c>lmxvendor order list</c> and <c>show</c> print them.</summary>
internal static class OrderText
{
    public static string List(OrderDatabase database, List<Order> orders)
    {
        string[] header = ["order", "activations", "expiry", "state", "features", "customer"];
        var columns = orders.Exists(order => order.Customer.Length > 0) ? header.Length : header.Length - 1;
        var rows = orders.Select(order => Cells(new OrderView(database, order))).Prepend(header);
        return TextTable.Format(rows.Select(row => row[..columns]));
    }

    public static string Details(OrderDatabase database, Order order)
    {
        string[] machines = ["hostids", "activated (UTC)", "end", "released (UTC)"];
        string[] history = ["time (UTC)", "who", "what", ""];
        return string.Join(
            '\n',
            List(database, [order]),
            Terms(new OrderView(database, order)),
            TextTable.Format(database.ActivationsOf(order).Select(Cells).Prepend(machines)),
            string.Concat(order.Template.Features.Select(feature => feature.ToString())),
            TextTable.Format(database.HistoryOf(order).Select(Cells).Prepend(history)));
    }

    private static string Terms(OrderView order) =>
        $"Hostid types: {string.Join(',', order.HostIdTypes)}\n"
        + $"Deactivation: {(order.AllowDeactivation ? "allowed" : "off")}\n"
        + (order.Deactivations is { } cap ? $"Deactivations: {order.DeactivationsUsed} of {cap}\n" : "")
        + (order.CheckInDays is { } days ? $"Check-in: within {days} days\n" : "");

    private static string[] Cells(OrderView order) =>
    [
        order.Id,
        $"{order.ActivationsUsed} of {order.Activations}",
        order.Days is { } days ? $"{days} days" : order.Expires?.Iso() ?? "none",
        order.State,
        string.Join(' ', order.Features),
        order.Customer,
    ];

    private static string[] Cells(OrderActivation activation) =>
        [activation.HostIds, activation.Activated, activation.LicenseEnd?.Iso() ?? "", activation.Released ?? ""];

    private static string[] Cells(OrderEvent step) => [step.Time, step.Actor, step.Action, step.Detail];
}
