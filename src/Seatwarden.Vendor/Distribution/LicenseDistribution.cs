using System.Net;
using System.ServiceModel;
using Microsoft.Data.Sqlite;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Keys;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Distribution;

internal sealed class LicenseDistribution(
    OrderDatabase orders,
    SigningKey key,
    Func<IPAddress> caller,
    TimeProvider time,
    TextWriter log) : ILicenseDistribution
{
    private readonly GuessThrottle _throttle = new(time, freeGuesses: 10);
    private readonly Lock _gate = new();

    private delegate string Operation(Order order, IReadOnlyList<HostId> ids, IReadOnlyList<HostId> otherIds);

    public string Activate(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("ACTIVATE", orderId ?? "", hostIds ?? "", otherHostIds, Issue);

    public string Deactivate(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("DEACTIVATE", orderId ?? "", hostIds ?? "", otherHostIds, Release);

    private string Issue(Order order, IReadOnlyList<HostId> ids, IReadOnlyList<HostId> otherIds) =>
        orders.Activate(order, ids, otherIds, key);

    private string Release(Order order, IReadOnlyList<HostId> ids, IReadOnlyList<HostId> otherIds)
    {
        if (!order.AllowsDeactivation || order.IsDisabled)
        {
            throw Order.Refusal("It does not allow deactivation. Ask the vendor to release this machine.");
        }

        orders.Release(order, [.. ids, .. otherIds]);
        return "The activation is free again. Delete this machine's license file.";
    }

    private string Serve(string action, string orderId, string hostIds, string? otherHostIds, Operation operation)
    {
        var address = caller();
        var outcome = "done";
        lock (_gate)
        {
            try
            {
                var order = FindOrder(orderId, address);
                var ids = HostId.ParseList(hostIds);
                var otherIds = string.IsNullOrWhiteSpace(otherHostIds) ? [] : HostId.ParseList(otherHostIds);
                return operation(order, ids, otherIds);
            }
            catch (Exception e) when (e is LicensingException or FormatException or SqliteException)
            {
                outcome = (e as LicensingException)?.Error.Message ?? e.Message;
                throw new FaultException(
                    e is SqliteException ? "The vendor's service cannot record it now. Try again later." : outcome);
            }
            finally
            {
                // Only the start of the id: the log is not as secret as the database.
                var startOfId = string.Concat(OrderId.Normalise(orderId).Take(5));
                var request = $"{action} {startOfId}-... for {UserText.Quote(hostIds)} from {address}";
                log.WriteLine($"[{time.GetLocalNow().ToSecond()}] {request}: {UserText.OneLine(outcome)}");
            }
        }
    }

    private Order FindOrder(string orderId, IPAddress address)
    {
        if (!_throttle.TryNow(address))
        {
            throw Order.Refusal("Too many unknown order ids have come from your address. Wait a few seconds.");
        }

        var order = orders.Find(orderId)
            ?? throw Order.Refusal("There is no such order. Check the id, which has the form AAAAA-BBBBB-CCCCC-DDDDD.");
        _throttle.Refund(address);
        return order;
    }
}
