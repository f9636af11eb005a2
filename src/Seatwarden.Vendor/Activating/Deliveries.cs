using System.Security.Cryptography;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Activating;

/// <summary>Signs an activation's present license, and saves the activation with it.</summary>
/// <remarks>
/// The issue number rises with each new text and each new activation. A machine refuses an issue that it has deactivated, and any
/// earlier one.
/// </remarks>
internal sealed class Deliveries(OrderDatabase database, SigningKey key, string actor)
{
    /// <summary>
    /// Gives a new issue number even to the same text, for a machine that may have stopped the last one offline.
    /// </summary>
    public bool IsAlwaysNew { get; init; }

    /// <summary>The slot that new nonces are derived from, if that is not the activation's own.</summary>
    public int? SlotOfNonces { get; init; }

    public Delivery Deliver(Order order, OrderActivation activation)
    {
        var lastDay = order.LastDayOf(activation);
        if (lastDay < database.Today)
        {
            throw Order.Refusal(
                FailureReason.Ended,
                $"{(order.Days is null ? "It ended" : "Its days ran out")} on {lastDay.Value.Iso()}.");
        }

        if (order.IsHosted)
        {
            return DeliverPass(order, activation);
        }

        // The nonces are derived, so that a license keeps its identity on a server even if a restore loses its row.
        var end = Enumerable.Min([lastDay, order.CheckInDays is { } days ? database.Today.AddDays(days) : null]);
        var license = order.TemplateFor(HostId.ParseList(activation.HostIds), end)
            .Issue(key, activation.Features, seed: $"{order.Id} {(SlotOfNonces ?? activation.Slot).Invariant()}");
        var token = activation.Token ?? RandomNumberGenerator.GetHexString(32);
        var present = Renewed(order, activation, license, token);
        database.Save(order, present);

        // A subscription's refreshes are not recorded, since they would fill the order's history.
        if (license != activation.License && activation.Number > 0 && order.CheckInDays is null)
        {
            database.Record(order, actor, "refresh", activation.HostIds);
        }

        var features = present.Features;
        var origin = new LicenseOrigin(token, present.Issue, [.. features.Select(LicenseOrigin.NoncePrefixOf)])
        {
            Key = key.Public.Fingerprints.First(),
            Succession = features.Any(feature => feature.IsNetwork) ? database.SuccessionTo(key) : null,
            Proof = present.Proof,
        };
        return order.CheckInDays is { } ahead && end is { } until
            ? new(activation.HostIds, license, origin with { CheckIn = (ahead, until), OrderEnd = lastDay })
            : new(activation.HostIds, license, origin);
    }

    private Delivery DeliverPass(Order order, OrderActivation activation)
    {
        if (activation.Proof is null)
        {
            var (now, activated) = (database.Time.GetUtcNow(), OrderJson.InUtc(activation.Activated).Value);
            var proof = new ActivationProof(order.Reference, activation.Slot, activation.HostIds, activated, now, null, null);
            while (database.ActivationWith(proof.TokenFor(order)) is not null)
            {
                proof = proof with { Issued = proof.Issued.AddSeconds(1) };
            }

            activation = activation with { Token = proof.TokenFor(order), Proof = proof.Sign(proof.TokenFor(order), key) };
        }

        activation = activation.Number > 0 ? activation : activation with { Issue = NextIssue(activation) };
        database.Save(order, activation);
        var origin = new LicenseOrigin(activation.Token ?? "", activation.Issue, order.NoncePrefixesOf(activation));
        return new(activation.HostIds, License: "", origin with { Hosted = order.Reference, Proof = activation.Proof });
    }

    // It is at least the current minute since 1970, so that a restored database does not use a number again.
    private int NextIssue(OrderActivation activation) =>
        Math.Max(activation.Issue + 1, (int)(database.Time.GetUtcNow().ToUnixTimeSeconds() / 60));

    private OrderActivation Renewed(Order order, OrderActivation activation, string license, string token)
    {
        // The number rises even if the text is the same: for a new activation, since a machine that deactivated it would refuse
        // it, and when the order's end has moved, since a subscription has that only in its origin.
        var paidUntil = order.Days is null ? order.Expires : activation.LastDay;
        var isNew = IsAlwaysNew || license != activation.License || activation.Number == 0 || paidUntil != activation.LastDay;

        var (now, issue) = (database.Time.GetUtcNow(), isNew ? NextIssue(activation) : activation.Issue);
        var activated = OrderJson.InUtc(activation.Activated).Value;
        var proof = new ActivationProof(
            order.Reference,
            activation.Slot,
            activation.HostIds,
            activated,
            now,
            paidUntil,
            order.Expires);
        return activation with
        {
            License = license,
            Issue = issue,
            Token = token,
            LastDay = paidUntil,
            Proof = (isNew ? null : activation.Proof) ?? proof.Sign(token, key),
        };
    }
}
