using System.Security.Cryptography;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Vendor.Orders;

/// <summary>What a customer does with an order: activate, refresh, deactivate, and fetch a server credential.</summary>
/// <remarks>
/// An order has one slot for each machine that it allows. The caller must hold a transaction of the <see cref="OrderDatabase"/>,
/// or two machines could both find the last slot free.
/// <list type="bullet">
/// <item>Activating the same machine again uses no further slot, so a request can safely be repeated.</item>
/// <item>A slot keeps its end date, license nonces and credential when it moves to another machine. So moving does not extend a
/// license, and servers recognise it as the same one.</item>
/// <item>The issue number rises with each new text and each new activation. A machine refuses an issue that it has deactivated,
/// and any earlier one.</item>
/// </list>
/// </remarks>
internal sealed class Activations(OrderDatabase database, SigningKey key, string actor)
{
    /// <param name="order">The order.</param>
    /// <param name="ids">What a new license is locked to.</param>
    /// <param name="alsoHas">The machine's other ids, by which an earlier activation of it is recognised.</param>
    /// <param name="machine">What the machine says of itself. Null if somebody activates it from elsewhere.</param>
    public Delivery Activate(
        Order order,
        IReadOnlyList<HostId> ids,
        IReadOnlyList<HostId> alsoHas,
        ActivatingMachine? machine = null)
    {
        var all = database.ActivationsOf(order);
        order.CheckIsOpen(database.Today);
        if (machine?.WhyUnfitFor(order.Template.Features) is { } why)
        {
            throw Order.Refusal(FailureReason.WrongMachine, $"{why} No activation was used.");
        }

        if (machine?.Keys?.Contains(key.Public.Fingerprints.First()) == false)
        {
            throw Order.Refusal(
                FailureReason.Other,
                "This application would not accept the vendor's present signature, so no activation was used. Update it.");
        }

        if (machine?.HostIds is [_, ..] offered
            && HostId.ParseList(offered).FirstOrDefault(id => order.HostIdTypes.Contains(id.Type)) is { } accepted)
        {
            ids = [accepted];
        }

        order.CheckIds(ids);
        if (all.Find(activation => activation.IsOn([.. ids, .. alsoHas])) is { } earlier)
        {
            return Deliver(order, earlier);
        }

        var slot = FreeSlot(order, all);
        Invariants.Check(slot >= 1 && slot <= order.Activations, "A new activation takes one of the order's slots.");
        var before = all.FindLast(activation => activation.Slot == slot);
        var made = new OrderActivation(order.Id, slot, string.Join(',', ids), database.Now)
        {
            End = before?.End ?? order.EndFrom(database.Today),
            License = before?.License ?? "",
            Issue = before?.Issue ?? 0,
            Credential = before?.Credential,
        };
        database.Record(order, actor, "activate", made.HostIds);
        return Deliver(order, made);
    }

    public Delivery Refresh(Order order, OrderActivation activation)
    {
        if (!activation.IsInUse)
        {
            throw Order.Refusal(
                FailureReason.NotActivated,
                $"This machine's activation was released on {activation.Released} UTC.");
        }

        order.CheckIsOpen(database.Today);
        return Deliver(order, activation with { Refreshed = database.Now });
    }

    /// <returns>An origin without a token, which tells the machine which licenses to stop using.</returns>
    public LicenseOrigin Deactivate(Order order, IReadOnlyList<HostId> ids)
    {
        const string AskTheVendor = "Ask the vendor to release this machine.";
        if (!order.AllowsDeactivation || order.IsDisabled)
        {
            throw order.IsDisabled
                ? Order.Refusal(FailureReason.Disabled, $"It has been disabled by the vendor. {AskTheVendor}")
                : Order.Refusal(FailureReason.NotAllowed, $"It does not allow deactivation. {AskTheVendor}");
        }

        // A repeated request gets the same answer. The first may have been lost, or root may be repeating a user's command.
        var known = database.ActivationsOf(order);
        if (!known.Exists(other => other.IsOn(ids)) && known.FindLast(other => other.WasOn(ids)) is { } earlier)
        {
            return NoticeOf(earlier);
        }

        var activation = Of(order, ids);
        if (known.Count(other => other.WasReleasedByCustomer) >= order.Deactivations)
        {
            throw Order.Refusal(
                FailureReason.UsedUp,
                $"All {order.Deactivations} of its deactivations are used. {AskTheVendor}");
        }

        database.Save(activation with { Released = database.Now, WasReleasedByCustomer = true });
        database.Record(order, actor, "deactivate", activation.HostIds);
        return NoticeOf(activation);

        static LicenseOrigin NoticeOf(OrderActivation given) =>
            new(Token: "", given.Issue, [.. given.Features.Select(LicenseOrigin.NoncePrefixOf)]);
    }

    /// <summary>Returns the activation's server credential. It is the same each time, until the vendor changes keys.</summary>
    public ServerCredential CredentialFor(Order order, IReadOnlyList<HostId> ids, SiteTerms terms)
    {
        order.CheckIsOpen(database.Today);
        var activation = Of(order, ids);
        if (!order.Template.Features.Any(feature => feature.IsNetwork))
        {
            throw Order.Refusal(FailureReason.NotAllowed, "It has no network license, so it needs no server.");
        }

        var stored = activation.Credential is { } text ? ServerCredential.Parse(text, "The stored credential") : null;
        if (stored is not null && key.Public.Certified(stored.Certificate))
        {
            return stored;
        }

        var credential = terms.Issue(key);
        database.Save(activation with { Credential = credential.ToText() });
        database.Record(order, actor, "credential", $"site {ServerCredential.SiteOf(credential.Certificate.RawData)}");
        return credential;
    }

    /// <summary>
    /// Chooses a free slot. A released slot keeps its end date, so an expired one is chosen only if no other is free.
    /// </summary>
    private int FreeSlot(Order order, List<OrderActivation> all)
    {
        var taken = all.Where(activation => activation.IsInUse).Select(activation => activation.Slot).ToHashSet();
        if (taken.Count >= order.Activations)
        {
            var advice = order.AllowsDeactivation ? "Deactivate it on another machine, or ask" : "Ask";
            throw Order.Refusal(
                FailureReason.UsedUp,
                $"All {order.Activations} of its activations are used. {advice} the vendor to release one.");
        }

        var free = Enumerable.Range(1, order.Activations).Where(slot => !taken.Contains(slot));
        return free.FirstOrDefault(slot => !HasRunOut(slot), defaultValue: free.First());

        bool HasRunOut(int slot) =>
            all.FindLast(activation => activation.Slot == slot) is { } last && order.LastDayOf(last) < database.Today;
    }

    private OrderActivation Of(Order order, IReadOnlyList<HostId> ids) =>
        database.ActivationsOf(order).Find(activation => activation.IsOn(ids))
        ?? throw Order.Refusal(FailureReason.NotActivated, $"It has no activation for {string.Join(',', ids)}.");

    // The number is at least the current minute since 1970, so that a restored database does not reuse issue numbers.
    private int IssueAfter(OrderActivation activation) => Math.Max(activation.Issue + 1, database.Minute);

    private Delivery Deliver(Order order, OrderActivation activation)
    {
        var lastDay = order.LastDayOf(activation);
        if (lastDay < database.Today)
        {
            throw Order.Refusal(
                FailureReason.Ended,
                $"{(order.Days is null ? "It ended" : "Its days ran out")} on {lastDay.Value.Iso()}.");
        }

        var end = Enumerable.Min([lastDay, order.CheckInDays is { } days ? database.Today.AddDays(days) : null]);
        var license = order.TemplateFor(HostId.ParseList(activation.HostIds), end).Issue(key, activation.Features);
        var isNew = license != activation.License;
        var token = activation.Token ?? RandomNumberGenerator.GetHexString(32);

        // The number rises even if the text is the same: for a new activation, since a machine that deactivated it would refuse
        // it, and when the order's end has moved, since a subscription has that only in its origin.
        var paidUntil = order.Days is null ? order.Expires : activation.End;
        var isNewIssue = isNew || activation.Row is null || paidUntil != activation.End;
        var issue = isNewIssue ? IssueAfter(activation) : activation.Issue;
        var present = activation with { License = license, Issue = issue, Token = token, End = paidUntil };
        database.Save(present);

        // A subscription's refreshes are not recorded, since they would fill the order's history.
        if (isNew && activation.Row is not null && order.CheckInDays is null)
        {
            database.Record(order, actor, "refresh", activation.HostIds);
        }

        var origin = new LicenseOrigin(token, present.Issue, [.. present.Features.Select(LicenseOrigin.NoncePrefixOf)])
        {
            Key = key.Public.Fingerprints.First(),
        };
        return order.CheckInDays is { } ahead && end is { } until
            ? new(license, origin with { CheckIn = (ahead, until), OrderEnd = lastDay })
            : new(license, origin);
    }
}
