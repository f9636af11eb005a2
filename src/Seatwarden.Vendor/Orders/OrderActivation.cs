using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Vendor.Orders;

/// <summary>One machine's activation of an order, as lists show it. The row is kept after the activation is released.</summary>
internal record ActivatedMachine
{
    /// <summary>The row's number, or 0 until it is saved.</summary>
    public long Number { get; init; }

    public long OrderNumber { get; init; }

    /// <summary>Which of the order's activations it uses, from 1. A released slot is used again.</summary>
    public int Slot { get; init; }

    /// <summary>What its license is locked to.</summary>
    public string HostIds { get; init; } = "";

    public string Activated { get; init; } = "";

    /// <summary>
    /// The last day, as set at the slot's first activation. The next machine inherits it, so a move adds no days. For an
    /// order with a fixed end, it is the end that the machine was last told of.
    /// </summary>
    public DateOnly? LastDay { get; init; }

    /// <summary>The last day of the license that the machine was last given, or null if it never ends.</summary>
    public DateOnly? LicenseEnd { get; init; }

    public string? Refreshed { get; init; }

    public string? Released { get; init; }

    public bool WasReleasedByCustomer { get; init; }

    public bool IsInUse => Released is null;
}

/// <summary>An activation with its license and its secrets.</summary>
internal sealed record OrderActivation : ActivatedMachine
{
    /// <summary>The text that was last issued, without its origin.</summary>
    public string License { get; init; } = "";

    public int Issue { get; init; }

    /// <summary>
    /// The secret for refreshes. An activation from a database of format 1 has none until its machine asks again.
    /// </summary>
    public string? Token { get; init; }

    /// <summary>The signed record that went out with its last issue.</summary>
    public string? Proof { get; init; }

    /// <summary>
    /// The server credential. The slot's next machine inherits it, so a site that moves its server keeps its name.
    /// </summary>
    public string? Credential { get; init; }

    public IReadOnlyList<Feature> Features => LicenseDocument.Parse(License, "the last issue").Features;
}
