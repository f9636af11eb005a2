using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Seatwarden.Vendor.Orders;

/// <summary>The terms of a sale.</summary>
internal sealed record NewOrder : OrderEdit
{
    public NewOrder()
    {
    }

    public NewOrder(OrderEdit terms)
        : base(terms)
    {
    }

    [Description("Only to enter an order again that a restore has lost. Its machines then come back by themselves.")]
    public string? Id { get; init; }

    [Description("The END of its licenses.")]
    public DateOnly? Expires { get; init; }

    [Description("Or an END so many days after the activation."), Range(1, Order.MaxDays)]
    public int? Days { get; init; }
}
