using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Orders;

/// <summary>Orders as <c>lmxvendor order list</c> and <c>show</c> print them.</summary>
internal static class OrderText
{
    public static string List(OrderDatabase database, List<Order> orders)
    {
        string[] header = ["order", "activations", "expiry", "state", "features"];
        return TextTable.Format(orders.Select(order => Cells(order, database.ActivationsOf(order))).Prepend(header));
    }

    public static string Details(OrderDatabase database, Order order)
    {
        string[] header = ["hostids", "activated (UTC)", "end", "released (UTC)"];
        var deactivation = order.AllowsDeactivation ? "allowed" : "off";
        return string.Join(
            '\n',
            List(database, [order]),
            $"Hostid types: {order.TypeNames}\nDeactivation: {deactivation}\n",
            TextTable.Format(database.ActivationsOf(order).Select(Cells).Prepend(header)),
            string.Concat(order.Template.Features.Select(feature => feature.ToString())));
    }

    private static string[] Cells(Order order, List<OrderActivation> activations) =>
    [
        order.Id,
        $"{activations.Count(activation => activation.IsInUse)} of {order.Activations}",
        order.Days is { } days ? $"{days} days" : order.Expires?.Iso() ?? "none",
        order.IsDisabled ? "disabled" : "open",
        string.Join(' ', order.Template.Features.Select(feature => feature.Name)),
    ];

    private static string[] Cells(OrderActivation activation) =>
        [activation.HostIds, activation.Activated, activation.End?.Iso() ?? "", activation.Released ?? ""];
}
