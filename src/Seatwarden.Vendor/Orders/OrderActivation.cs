using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Vendor.Orders;

/// <param name="OrderId">Whose it is.</param>
/// <param name="Slot">Which of the order's activations it uses. A freed one is used again.</param>
/// <param name="HostIds">What its license is locked to.</param>
/// <param name="Activated">When it was made.</param>
internal sealed record OrderActivation(string OrderId, int Slot, string HostIds, string Activated)
{
    // Dapper makes an activation with this, and then sets its properties.
    private OrderActivation()
        : this("", 0, "", "")
    {
    }

    /// <summary>Null until it is saved.</summary>
    public long? Row { get; init; }

    /// <summary>The text that was last issued, without its origin.</summary>
    public string License { get; init; } = "";

    public int Issue { get; init; }

    /// <summary>Stays with the slot, so that moving a license does not start its days anew.</summary>
    public DateOnly? End { get; init; }

    public string? Released { get; init; }

    public bool WasReleasedByCustomer { get; init; }

    /// <summary>Null for one from a database of format 1, until its machine asks again.</summary>
    public string? Token { get; init; }

    public string? Refreshed { get; init; }

    /// <summary>Stays with the slot, so that a site that moves its server is the same site.</summary>
    public string? Credential { get; init; }

    public bool IsInUse => Released is null;

    public IReadOnlyList<Feature> Features => LicenseDocument.Parse(License, "the last issue").Features;

    /// <summary>Until when the machine can work with what it has been given. Null for ever.</summary>
    public DateOnly? LicenseEnd => Order.LastEndOf(Features);

    public bool IsOn(IReadOnlyList<HostId> ids) => IsInUse && WasOn(ids);

    public bool WasOn(IReadOnlyList<HostId> ids) => HostId.ParseList(HostIds).All(ids.Contains);
}
