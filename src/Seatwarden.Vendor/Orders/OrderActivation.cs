namespace Seatwarden.Vendor.Orders;

/// <param name="Slot">Which of the order's activations it uses. A freed one is used again.</param>
/// <param name="HostIds">What its license is locked to.</param>
/// <param name="License">The text that was issued.</param>
/// <param name="End">Stays with the slot, so that moving a license does not start its days anew.</param>
/// <param name="Activated">When it was made.</param>
/// <param name="Released">When it was freed.</param>
internal sealed record OrderActivation(
    int Slot,
    string HostIds,
    string License,
    DateOnly? End,
    string Activated,
    string? Released)
{
    public bool IsInUse => Released is null;
}
