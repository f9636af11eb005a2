using Seatwarden.Licensing;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Kits;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Activating;

/// <summary>The files that a machine without a network needs. Only a server has a credential and a configuration.</summary>
internal sealed record OfflineAnswer(string HostIds, string License, string? Credential, string? Configuration)
{
    /// <summary>Whether the file is of no use without the service's URL.</summary>
    public bool IsHosted { get; init; }
    /// <summary>Answers a request file. The caller must hold a transaction.</summary>
    public static OfflineAnswer To(MachineRequest request, Activations activations, Order order, SiteTerms terms) =>
        Of(activations.Activate(order, request, isOffline: true), activations, order, terms);

    public static OfflineAnswer Of(Delivery delivery, Activations activations, Order order, SiteTerms terms)
    {
        var credential = order.NeedsServer
            ? activations.CredentialFor(order, HostId.ParseList(delivery.HostIds), terms)
            : null;
        return new(
            delivery.HostIds,
            delivery.WithOrigin,
            credential?.ToText(),
            credential is null ? null : ServerKit.ConfigText(credential))
        {
            IsHosted = order.IsHosted,
        };
    }
}
