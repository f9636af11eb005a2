using System.Net;
using System.ServiceModel;
using Microsoft.Data.Sqlite;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Keys;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Distribution;

internal sealed class LicenseDistribution(OrderDatabase orders, SigningKey key, Func<IPAddress> caller, TimeProvider time, TextWriter log) : ILicenseDistribution
{
    private readonly GuessThrottle _throttle = new(time, freeGuesses: 10);
    private readonly Lock _gate = new();

    public string Activate(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("ACTIVATE", orderId, hostIds, otherHostIds, (order, ids, others) => orders.Activate(order, ids, others, key));

    public string Deactivate(string? orderId, string? hostIds, string? otherHostIds) => Serve("DEACTIVATE", orderId, hostIds, otherHostIds, (order, ids, others) =>
    {
        orders.Release(order.AllowsDeactivation && !order.IsDisabled ? order : throw Order.Refusal("It does not allow deactivation. Ask the vendor to release this machine."), [.. ids, .. others]);
        return "The activation is free again. Delete this machine's license file.";
    });

    private string Serve(string action, string? orderId, string? hostIds, string? otherHostIds, Func<Order, IReadOnlyList<HostId>, IReadOnlyList<HostId>, string> act)
    {
        var (address, outcome) = (caller(), "done");
        lock (_gate)
        {
            try
            {
                var order = (_throttle.TryNow(address) ? orders : throw Order.Refusal("Too many unknown order ids have come from your address. Wait a few seconds.")).Find(orderId ?? "")
                    ?? throw Order.Refusal("There is no such order. Check the id, which has the form AAAAA-BBBBB-CCCCC-DDDDD.");
                _throttle.Refund(address);
                return act(order, HostId.ParseList(hostIds ?? ""), string.IsNullOrWhiteSpace(otherHostIds) ? [] : HostId.ParseList(otherHostIds));
            }
            catch (Exception e) when (e is LicensingException or FormatException or SqliteException)
            {
                outcome = (e as LicensingException)?.Error.Message ?? e.Message;
                throw new FaultException(e is SqliteException ? "The vendor's service cannot record it now. Try again later." : outcome);
            }
            finally
            {
                // Only the start of the id: the log is not as secret as the database.
                log.WriteLine($"[{time.GetLocalNow().ToSecond()}] {action} {string.Concat(OrderId.Normalise(orderId ?? "").Take(5))}-... for {UserText.Quote(hostIds ?? "")} from {address}: {UserText.OneLine(outcome)}");
            }
        }
    }
}
