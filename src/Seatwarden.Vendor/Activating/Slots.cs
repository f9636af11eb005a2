using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Activating;

/// <summary>
/// An order has one slot for each machine that it allows. A slot keeps its last day, its license's nonces and its credential when
/// it moves to another machine. So moving does not extend a license, and servers recognise it as the same one.
/// </summary>
internal static class Slots
{
    /// <summary>Chooses a free slot. One whose days have run out is chosen only if no other is free.</summary>
    /// <exception cref="LicensingException">All are in use.</exception>
    public static int FreeSlotOf(this OrderDatabase database, Order order)
    {
        if (order.Used >= order.Activations)
        {
            var advice = order.AllowsDeactivation ? "Deactivate it on another machine, or ask" : "Ask";
            throw Order.Refusal(
                FailureReason.UsedUp,
                $"All {order.Activations} of its activations are used. {advice} the vendor to release one.");
        }

        var unused = database.HighestSlotOf(order) + 1;
        return database.FreedSlotOf(order, lasting: order.Days is null ? DateOnly.MinValue : database.Today)
            ?? (unused <= order.Activations ? unused : database.SkippedSlotOf(order))
            ?? database.FreedSlotOf(order, DateOnly.MinValue)
            ?? throw new StorageException("The order's count of machines does not fit its activations.");
    }

    /// <summary>Makes an activation that inherits what its slot has, without saving it.</summary>
    public static OrderActivation NewIn(this OrderDatabase database, Order order, int slot, string hostIds)
    {
        var before = database.LatestIn(order, slot);
        return new()
        {
            Slot = slot,
            HostIds = hostIds,
            Activated = database.Now,
            LastDay = before?.LastDay ?? order.EndFrom(database.Today),
            License = before?.License ?? "",
            Issue = before?.Issue ?? 0,
            Credential = before?.Credential,
        };
    }
}
