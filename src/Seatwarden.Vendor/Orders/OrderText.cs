using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>Orders as <c>lmxvendor order list</c> and <c>show</c> print them.</summary>
internal static class OrderText
{
    public static string List(IEnumerable<OrderView> orders)
    {
        string[] header = ["order", "activations", "expiry", "state", "features", "customer"];
        var rows = orders.Select(Cells).ToList();
        var columns = rows.Exists(row => row[^1].Length > 0) ? header.Length : header.Length - 1;
        return TextTable.Format(rows.Prepend(header).Select(row => row[..columns]));
    }

    public static string Details(OrderView order)
    {
        string[] machines = ["hostids", "activated (UTC)", "end", "released (UTC)", "works until"];
        string[] history = ["time (UTC)", "who", "what", ""];
        return string.Join(
            '\n',
            List([order]),
            Terms(order),
            TextTable.Format(order.Machines.Select(Cells).Prepend(machines)),
            string.Concat(ParsedTemplates.Of(order.Template).Features.Select(feature => feature.ToString())),
            TextTable.Format(order.History.Select(Cells).Prepend(history)));
    }

    private static string Terms(OrderView order) =>
        $"Reference: {order.Reference}\n"
        + (order.Product is { } product ? $"Product: {product}\n" : "")
        + (order.Hosted ? "Seats: hosted\n" : "")
        + $"Hostid types: {string.Join(',', order.HostIdTypes)}\n"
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

    private static string[] Cells(OrderView.MachineView machine) =>
    [
        machine.HostIds, Spelt(machine.Activated), machine.End?.Iso() ?? "", Spelt(machine.Released),
        machine.WorksUntil?.Iso() ?? "no end",
    ];

    private static string[] Cells(OrderView.EventView step) => [Spelt(step.Time), step.Actor, step.Action, step.Detail];

    private static string Spelt(DateTime? time) => time is { } known ? new DateTimeOffset(known).ToSecond() : "";
}
