using System.Net;
using System.ServiceModel;
using Microsoft.Data.Sqlite;
using Seatwarden.Hosting;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Kits;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Distribution;

/// <summary>Implements the SOAP service. Each request is one database transaction and one line in the log.</summary>
internal sealed class LicenseDistribution(
    OrderDatabase orders,
    SigningKey key,
    SiteTerms siteTerms,
    Func<IPAddress> caller,
    TimeProvider time,
    ServiceLog log) : ILicenseDistribution
{
    private readonly GuessThrottle _throttle = new(time, freeGuesses: 10);

    private delegate string Operation(Order order, IReadOnlyList<HostId> ids, IReadOnlyList<HostId> otherIds);

    private Activations Customer => new(orders, key, $"customer at {caller()}");

    public string Activate(string? orderId, string? hostIds, string? otherHostIds, string? machine) =>
        Serve("ACTIVATE", orderId, hostIds, otherHostIds, (order, ids, otherIds) =>
            Customer.Activate(order, ids, otherIds, ActivatingMachine.Parse(machine)).WithOrigin);

    public string Deactivate(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("DEACTIVATE", orderId, hostIds, otherHostIds, (order, ids, otherIds) =>
        {
            var given = Customer.Deactivate(order, [.. ids, .. otherIds]);
            return $"The activation is free again.\n{given.ToText()}";
        });

    public string GetCredential(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("CREDENTIAL", orderId, hostIds, otherHostIds, (order, ids, otherIds) =>
            Customer.CredentialFor(order, [.. ids, .. otherIds], siteTerms).ToText());

    public string GetConfiguration(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("CONFIGURATION", orderId, hostIds, otherHostIds, (order, ids, otherIds) =>
            ServerKit.ConfigText(Customer.CredentialFor(order, [.. ids, .. otherIds], siteTerms)));

    public string Refresh(string? token)
    {
        const string Unknown = "The vendor's service does not know this license. Activate the order again.";
        var request = "REFRESH";
        return Logged(() => request, () =>
        {
            var activation = Guess(() => orders.ActivationWith(token?.Trim() ?? ""), Unknown);
            request = $"REFRESH {OrderId.ForLog(activation.OrderId)} for {UserText.Quote(activation.HostIds)}";
            var order = orders.Find(activation.OrderId) ?? throw Order.Refusal(FailureReason.UnknownKey, Unknown);
            return Customer.Refresh(order, activation).WithOrigin;
        });
    }

    private string Serve(string action, string? orderId, string? hostIds, string? otherHostIds, Operation operation)
    {
        const string Unknown = "There is no such order. Check the id, which has the form AAAAA-BBBBB-CCCCC-DDDDD.";
        return Logged(() => $"{action} {OrderId.ForLog(orderId ?? "")} for {UserText.Quote(hostIds ?? "")}", () =>
        {
            var order = Guess(() => orders.Find(orderId ?? ""), Unknown);
            var otherIds = string.IsNullOrWhiteSpace(otherHostIds) ? [] : HostId.ParseList(otherHostIds);
            return operation(order, HostId.ParseList(hostIds ?? ""), otherIds);
        });
    }

    private string Logged(Func<string> request, Func<string> work)
    {
        var outcome = "done";
        try
        {
            return orders.InTransaction(work);
        }
        catch (Exception e) when (e is LicensingException or FormatException or SqliteException)
        {
            outcome = (e as LicensingException)?.Error.Message ?? e.Message;
            var (reason, text) = e switch
            {
                SqliteException => (FailureReason.Unreachable, "The vendor's service cannot record it now. Try again later."),
                LicensingException { Code: ReturnCode.BadKey } =>
                    (FailureReason.Unreachable, "The vendor's service cannot sign it now. Try again later."),
                LicensingException { Reason: not FailureReason.None } refusal => (refusal.Reason, outcome),
                _ => (FailureReason.Other, outcome),
            };

            // SOAP 1.1 refines a fault's code after a dot.
            throw new FaultException(new FaultReason(text), new FaultCode($"Client.{reason}"), action: null);
        }
        finally
        {
            log.Request(request(), caller(), outcome);
        }
    }

    private T Guess<T>(Func<T?> find, string unknown)
    {
        // A correct id is never throttled: behind a proxy or NAT, one guesser would lock out every customer at that address.
        const string TooMany = "Too many unknown order ids have come from your address. Check yours, and wait a few seconds.";
        return find() ?? throw Order.Refusal(FailureReason.UnknownKey, _throttle.TryNow(caller()) ? unknown : TooMany);
    }
}
