namespace Seatwarden.Vendor.Orders;

/// <summary>Who did what to an order.</summary>
internal sealed record OrderEvent(string Time, string Actor, string Action, string Detail);
