using System.Data.Common;
using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Distribution;

/// <summary>
/// Takes customers' requests, from the SOAP service and from the portal. Each is one transaction and one line in the log, and a
/// refusal goes into its order's history.
/// </summary>
/// <remarks>
/// Every failure leaves as a <see cref="LicensingException"/> with a reason, and a text that a customer may see.
/// </remarks>
internal sealed class CustomerDesk(OrderDatabase database, KeyRing keys, ServiceLog log, ServiceMetrics metrics)
{
    private const string NoOrder = "There is no such order. Check the id, which has the form AAAAA-BBBBB-CCCCC-DDDDD.";
    private const string NoLicense = "The vendor's service does not know this license. Activate the order again.";
    private readonly GuessThrottle _throttle = new(database.Time, freeGuesses: 10);

    /// <summary>Carries out a request that changes an order.</summary>
    public T Serve<T>(IPAddress caller, string operation, MachineRequest request, Func<Activations, Order, T> work)
    {
        var machine = request.HostIds.Length > 0 ? $" for {UserText.Quote(request.HostIds)}" : "";
        return Logged(caller, operation, () => OrderId.ForLog(request.OrderId) + machine, () => database.Attempt(
            database.Find(request.OrderId) ?? throw Unknown(caller, NoOrder),
            ActorAt(caller),
            operation + machine,
            order => work(new(database, keys, ActorAt(caller)), order)));
    }

    public OrderView Show(IPAddress caller, string orderId) => Logged(caller, "Show", () => OrderId.ForLog(orderId), () =>
        OrderView.Of(database, database.Find(orderId) ?? throw Unknown(caller, NoOrder)));

    public Order Find(IPAddress caller, string orderId) =>
        Logged(caller, "Seats", () => OrderId.ForLog(orderId), () => database.Find(orderId) ?? throw Unknown(caller, NoOrder));

    /// <param name="caller">The machine's address.</param>
    /// <param name="token">The secret of its activation.</param>
    /// <param name="proof">The <see cref="ActivationProof"/> that it holds.</param>
    /// <param name="accepted">The keys that it accepts.</param>
    public Delivery Refresh(IPAddress caller, string token, string? proof, string[] accepted)
    {
        var subject = "";
        return Logged(caller, "Refresh", () => subject, () =>
        {
            var recovery = new Recovery(database, keys, token, proof);
            var known = database.ActivationWith(token);
            var machine = $"for {UserText.Quote(known?.HostIds ?? recovery.Genuine?.HostIds ?? "")}";
            var found = known is null ? OrderOf(recovery.Genuine, caller) : database.OrderNumbered(known.OrderNumber);
            subject = $"{OrderId.ForLog(found.Id)} {machine}";
            return database.Attempt(found, ActorAt(caller), $"Refresh {machine}", before =>
            {
                var order = recovery.WithRenewal(before);
                var activation = database.ActivationWith(token)
                    ?? recovery.Reinstate(order, recovery.Genuine ?? throw Unknown(caller, NoLicense), accepted);
                return new Activations(database, keys, ActorAt(caller)).Refresh(order, activation, accepted);
            });
        });
    }

    public static string ActorAt(IPAddress caller) => $"customer at {caller}";

    private static LicensingException ForCustomer(Exception e) => e switch
    {
        DbException => Order.Refusal(FailureReason.Unreachable, "The vendor's service cannot record it now. Try again later."),
        LicensingException { Code: ReturnCode.BadKey } =>
            Order.Refusal(FailureReason.Unreachable, "The vendor's service cannot sign it now. Try again later."),
        LicensingException { Reason: not FailureReason.None } refusal => refusal,
        _ => Order.Refusal(FailureReason.Other, (e as LicensingException)?.Error.Message ?? e.Message),
    };

    private Order OrderOf(ActivationProof? lost, IPAddress caller)
    {
        if (database.FindByReference((lost ?? throw Unknown(caller, NoLicense)).Reference) is { } order)
        {
            return order;
        }

        database.RecordRefusal(
            order: null,
            ActorAt(caller),
            $"Refresh for {UserText.Quote(lost.HostIds)}: we signed this license, but its order {lost.Reference} is missing. "
            + "If a restore has lost it, enter it again with its id.");
        throw Order.Refusal(
            FailureReason.UnknownKey,
            "The vendor's service has lost this license's order. Tell the vendor its id.");
    }

    // A correct id is never throttled: behind a proxy or NAT, one guesser would lock out every customer at that address.
    private LicensingException Unknown(IPAddress caller, string text) => Order.Refusal(
        FailureReason.UnknownKey,
        _throttle.TryNow(caller)
            ? text
            : "Too many unknown order ids have come from your address. Check yours, and wait a few seconds.");

    private T Logged<T>(IPAddress caller, string operation, Func<string> subject, Func<T> work)
    {
        var (outcome, kind) = ("failed", "failed");
        try
        {
            var result = work();
            (outcome, kind) = ("done", "done");
            return result;
        }
        catch (Exception e) when (e is LicensingException or FormatException or DbException)
        {
            var told = ForCustomer(e);
            outcome = (e as LicensingException)?.Error.Message ?? e.Message;
            kind = told.Reason == FailureReason.Unreachable ? "failed" : "refused";
            throw told;
        }
        finally
        {
            log.Request($"{operation.ToUpperInvariant()} {subject()}".TrimEnd(), caller, outcome);
            metrics.Count(operation.ToLowerInvariant(), kind);
        }
    }
}
