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

    public DateOnly? Expires { get; init; }

    public int? Days { get; init; }
}
