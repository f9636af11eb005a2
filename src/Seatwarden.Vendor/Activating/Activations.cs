using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Kits;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Activating;

/// <summary>What a customer does with an order: activate, refresh, deactivate, and fetch a server credential.</summary>
/// <remarks>
/// The caller must hold a transaction and have read the order within it, or two machines could both find the last slot free.
/// Activating the same machine again uses no further slot, so a request can safely be repeated.
/// </remarks>
internal sealed class Activations(OrderDatabase database, KeyRing keys, string actor)
{
    private const string AskTheVendor = "Ask the vendor to release this machine.";

    /// <param name="order">The order.</param>
    /// <param name="request">The machine.</param>
    /// <param name="isOffline">Whether the license is carried to its machine as a file.</param>
    public Delivery Activate(Order order, MachineRequest request, bool isOffline = false)
    {
        var (ids, machine) = (HostId.ParseList(request.HostIds), ActivatingMachine.Parse(request.Machine));
        var own = database.ActivationsOn(order, request.AllIds);
        order.CheckIsOpen(database.Today);
        if (!order.IsHosted && machine?.WhyUnfitFor(order.Template.Features) is { } why)
        {
            throw Order.Refusal(FailureReason.WrongMachine, $"{why} No activation was used.");
        }

        if (machine?.Keys is { } accepted && !keys.For(accepted, earlier: null).Public.Fingerprints.Any(accepted.Contains))
        {
            throw Order.Refusal(
                FailureReason.Other,
                "This application would not accept the vendor's present signature, so no activation was used. Update it.");
        }

        // Of ids that were only listed, a network card may be one that will not last.
        var offered = machine?.HostIds is [_, ..] lasting
            ? HostId.ParseList(lasting)
            : [.. ids.Count == 1 ? request.AllIds.Where(id => id == ids[0] || id.Type != HostIdType.Ethernet) : []];
        if (offered.FirstOrDefault(id => order.HostIdTypes.Contains(id.Type)) is { } best)
        {
            (ids, own) = ([best], [.. own, .. database.ActivationsOn(order, [best])]);
        }

        order.CheckIds(ids);
        var earlier = own.Find(activation => activation.IsInUse);
        var deliveries = new Deliveries(database, keys.For(machine?.Keys, earlier), actor) { IsAlwaysNew = isOffline };
        if (earlier is not null)
        {
            return deliveries.Deliver(order, earlier);
        }

        order = database.StartHostedDays(order, database.Today);
        var made = database.NewIn(order, database.FreeSlotOf(order), string.Join(',', ids));
        database.Record(order, actor, "activate", made.HostIds);
        return deliveries.Deliver(order, made);
    }

    /// <param name="order">The order.</param>
    /// <param name="activation">The activation.</param>
    /// <param name="accepted">The keys that the machine accepts. One that does not say keeps the key that it has.</param>
    /// <param name="isOffline">Whether the license is carried to its machine as a file.</param>
    public Delivery Refresh(Order order, OrderActivation activation, string[] accepted, bool isOffline = false)
    {
        if (!activation.IsInUse)
        {
            throw Order.Refusal(
                FailureReason.NotActivated,
                $"This machine's activation was released on {activation.Released} UTC.");
        }

        order.CheckIsOpen(database.Today);
        return new Deliveries(database, keys.For(accepted, activation), actor) { IsAlwaysNew = isOffline }
            .Deliver(order, activation with { Refreshed = database.Now });
    }

    /// <returns>An origin without a token, which tells the machine which licenses to stop using.</returns>
    public LicenseOrigin Deactivate(Order order, IReadOnlyList<HostId> ids)
    {
        CheckAllowsDeactivation(order);
        var known = database.ActivationsOn(order, ids);
        return Release(order, known.Find(other => other.IsInUse) ?? known.LastOrDefault() ?? throw NotActivated(ids));
    }

    /// <summary>Frees the activation that a machine without a network has stopped.</summary>
    /// <returns>Its hostids.</returns>
    public string Return(Order order, OfflineReturn given)
    {
        CheckAllowsDeactivation(order);
        if (database.ActivationWith(given.Token) is not { } activation || activation.OrderNumber != order.Number)
        {
            throw Order.Refusal(FailureReason.NotActivated, "That return is not of this order.");
        }

        Release(order, activation);
        return activation.HostIds;
    }

    /// <summary>
    /// Returns the activation's server credential. It is the same each time, until its license has another key.
    /// </summary>
    public ServerCredential CredentialFor(Order order, IReadOnlyList<HostId> ids, SiteTerms terms)
    {
        order.CheckIsOpen(database.Today);
        var activation = InUseOn(order, ids);
        if (!order.NeedsServer)
        {
            throw Order.Refusal(FailureReason.NotAllowed, "It has no license for a server of your own, so it needs none.");
        }

        var key = keys.For(accepted: null, activation);
        var stored = activation.Credential is { } text ? ServerCredential.Parse(text, "The stored credential") : null;
        if (stored is not null && key.Public.Certified(stored.Certificate))
        {
            return stored;
        }

        var credential = terms.Issue(key);
        database.Save(order, activation with { Credential = credential.ToText() });
        database.Record(order, actor, "credential", $"site {ServerCredential.SiteOf(credential.Certificate.RawData)}");
        return credential;
    }

    public OrderActivation InUseOn(Order order, IReadOnlyList<HostId> ids) =>
        database.ActivationsOn(order, ids).Find(activation => activation.IsInUse) ?? throw NotActivated(ids);

    private static LicensingException NotActivated(IReadOnlyList<HostId> ids) =>
        Order.Refusal(FailureReason.NotActivated, $"It has no activation for {string.Join(',', ids)}.");

    private static void CheckAllowsDeactivation(Order order)
    {
        if (!order.AllowsDeactivation || order.IsDisabled)
        {
            throw order.IsDisabled
                ? Order.Refusal(FailureReason.Disabled, $"It has been disabled by the vendor. {AskTheVendor}")
                : Order.Refusal(FailureReason.NotAllowed, $"It does not allow deactivation. {AskTheVendor}");
        }
    }

    // A repeated request gets the same answer. The first may have been lost, or root may be repeating a user's command.
    private LicenseOrigin Release(Order order, OrderActivation activation)
    {
        if (activation.IsInUse)
        {
            if (order.Deactivations is { } cap && database.DeactivationsOf(order) >= cap)
            {
                throw Order.Refusal(FailureReason.UsedUp, $"All {cap} of its deactivations are used. {AskTheVendor}");
            }

            database.Save(order, activation with { Released = database.Now, WasReleasedByCustomer = true });
            database.Record(order, actor, "deactivate", activation.HostIds);
        }

        return new(Token: "", activation.Issue, order.NoncePrefixesOf(activation));
    }
}
