using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Browsing;

/// <summary>An order as its customer sees it. It has none of the vendor's own words: no customer, product or history.</summary>
internal sealed record PortalOrder(
    string State,
    bool Hosted,
    IEnumerable<string> Features,
    int Activations,
    DateOnly? Ends,
    int? Days,
    int? CheckInDays,
    bool AllowDeactivation,
    int? DeactivationsLeft,
    IEnumerable<OrderView.MachineView> Machines)
{
    public static PortalOrder Of(OrderView order) => new(
        order.State,
        order.Hosted,
        ParsedTemplates.Of(order.Template).Features.Select(feature =>
            $"{feature.Name} {feature.Version}{(feature.Count is { } seats ? $", {seats.Invariant()} seat(s)" : "")}"),
        order.Activations,
        order.Ends,
        order.Days,
        order.CheckInDays,
        order.AllowDeactivation,
        order.Deactivations is { } cap ? Math.Max(0, cap - order.DeactivationsUsed) : null,
        order.Machines.Where(machine => machine.Released is null));
}
