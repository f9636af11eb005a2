using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Activating;

/// <summary>Puts back what a restore of the database has lost, from the proof that a machine shows with its refresh.</summary>
/// <remarks>
/// A proof counts only against records that are older than it, so it cannot undo what the vendor did later. The order's number of
/// activations holds as ever. The caller must hold a transaction.
/// </remarks>
internal sealed class Recovery(OrderDatabase database, KeyRing keys, string token, string? text)
{
    private const string Actor = "a license's proof, after a restore";

    private readonly ActivationProof? _proof = ActivationProof.Read(text);

    /// <summary>The proof, if the vendor has signed it.</summary>
    public ActivationProof? Genuine =>
        field ??= _proof is not null && ActivationProof.IsGenuine(text, token, keys.Public) ? _proof : null;

    /// <returns>The order, renewed again if the proof shows a later end.</returns>
    public Order WithRenewal(Order order)
    {
        var isLater = _proof?.Expires > (order.Days is null ? order.Expires : DateOnly.MinValue);
        if (!isLater || Genuine is not { Expires: { } expires } proof || proof.Reference != order.Reference)
        {
            return order;
        }

        const string LastSet = """
            SELECT max(time) FROM events WHERE order_number = @Number AND action IN ('add', 'renew') AND actor <> @Actor
            """;
        return IsBefore(database.First<string>(LastSet, new { order.Number, Actor }), proof.Issued)
            ? new Sales(database, Actor).Renew(order.Id, expires)
            : order;
    }

    /// <returns>The activation that the proof is of. If the machine has been activated again since, it is that one.</returns>
    /// <exception cref="LicensingException">The order has no room for it.</exception>
    public OrderActivation Reinstate(Order order, ActivationProof proof, string[] accepted)
    {
        var own = database.ActivationsOn(order, HostId.ParseList(proof.HostIds));
        if (own.FindLast(other => !IsBefore(other.Activated, proof.Activated)) is { } later)
        {
            return later;
        }

        // If the backup has the machine itself, or another in its slot, that one was released before this activation.
        var before = database.LatestIn(order, proof.Slot);
        foreach (var former in own.Append(before).OfType<OrderActivation>().DistinctBy(other => other.Number))
        {
            if (former.IsInUse && IsBefore(former.Activated, proof.Activated))
            {
                new Sales(database, Actor).Release(order.Id, former.HostIds);
            }
        }

        order = database.StartHostedDays(
            database.OrderNumbered(order.Number),
            DateOnly.FromDateTime(proof.Activated.UtcDateTime));
        order.CheckIsOpen(database.Today);
        var free = database.FreeSlotOf(order);
        var isOwnFree = proof.Slot <= order.Activations && database.LatestIn(order, proof.Slot) is not { IsInUse: true };

        // In another slot it counts as activated now, or that slot's own machine would take it for its predecessor.
        var made = isOwnFree
            ? database.NewIn(order, proof.Slot, proof.HostIds) with { Activated = proof.Activated.ToSecond(), Token = token }
            : database.NewIn(order, free, proof.HostIds) with { License = "", Token = token };
        database.Record(order, Actor, "activate", made.HostIds);
        new Deliveries(database, keys.For(accepted, earlier: null), Actor) { SlotOfNonces = proof.Slot }
            .Deliver(order, made with { LastDay = proof.LastDay ?? made.LastDay, Proof = order.IsHosted ? text : null });
        return database.ActivationWith(token) ?? made;
    }

    private static bool IsBefore(string? stored, DateTimeOffset time) => !(OrderJson.InUtc(stored) >= time.UtcDateTime);
}
