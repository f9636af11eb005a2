using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Vendor.Orders;

/// <summary>One machine's activation of an order. The row is kept after the activation is released.</summary>
/// <param name="OrderId">The order's id.</param>
/// <param name="Slot">Which of the order's activations it uses, from 1. A released slot is used again.</param>
/// <param name="HostIds">What its license is locked to.</param>
/// <param name="Activated">When it was made, in UTC.</param>
internal sealed record OrderActivation(string OrderId, int Slot, string HostIds, string Activated)
{
    // Dapper makes an activation with this, and then sets its properties.
    private OrderActivation()
        : this("", 0, "", "")
    {
    }

    /// <summary>The database's rowid, or null for an activation that has not been saved.</summary>
    public long? Row { get; init; }

    /// <summary>The text that was last issued, without its origin.</summary>
    public string License { get; init; } = "";

    public int Issue { get; init; }

    /// <summary>
    /// The last day, as set at the slot's first activation. The next machine inherits it, so a move adds no days. For an
    /// order with a fixed end, it is the end that the machine was last told of.
    /// </summary>
    public DateOnly? End { get; init; }

    public string? Released { get; init; }

    public bool WasReleasedByCustomer { get; init; }

    /// <summary>
    /// The secret for refreshes. An activation from a database of format 1 has none until its machine asks again.
    /// </summary>
    public string? Token { get; init; }

    public string? Refreshed { get; init; }

    /// <summary>
    /// The server credential. The slot's next machine inherits it, so a site that moves its server keeps its name.
    /// </summary>
    public string? Credential { get; init; }

    public bool IsInUse => Released is null;

    public IReadOnlyList<Feature> Features => LicenseDocument.Parse(License, "the last issue").Features;

    /// <summary>The last day of the license that the machine was last given, or null if it never ends.</summary>
    public DateOnly? LicenseEnd => Order.LastEndOf(Features);

    public bool IsOn(IReadOnlyList<HostId> ids) => IsInUse && WasOn(ids);

    public bool WasOn(IReadOnlyList<HostId> ids) => HostId.ParseList(HostIds).All(ids.Contains);
}
