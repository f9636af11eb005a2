using System.Net;
using System.ServiceModel;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Kits;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Distribution;

/// <summary>Implements the SOAP service.</summary>
internal sealed class LicenseDistribution(CustomerDesk desk, SiteTerms siteTerms, Func<IPAddress> caller) : ILicenseDistribution
{
    public string Activate(string? orderId, string? hostIds, string? otherHostIds, string? machine)
    {
        var request = new MachineRequest(orderId ?? "", hostIds ?? "", otherHostIds ?? "", machine ?? "");
        return AsFault(() => desk.Serve(caller(), "Activate", request, (own, order) => own.Activate(order, request).WithOrigin));
    }

    public string Deactivate(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("Deactivate", orderId, hostIds, otherHostIds, (own, order, ids) =>
            $"The activation is free again.\n{own.Deactivate(order, ids).ToText()}");

    public string GetCredential(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve(
            "Credential",
            orderId,
            hostIds,
            otherHostIds,
            (own, order, ids) => own.CredentialFor(order, ids, siteTerms).ToText());

    public string GetConfiguration(string? orderId, string? hostIds, string? otherHostIds) =>
        Serve("Configuration", orderId, hostIds, otherHostIds, (own, order, ids) =>
            ServerKit.ConfigText(own.CredentialFor(order, ids, siteTerms)));

    public string Refresh(string? token, string? proof, string? keys) =>
        AsFault(() => desk.Refresh(caller(), token?.Trim() ?? "", proof, [.. Words.Split(keys ?? "")]).WithOrigin);

    private static string AsFault(Func<string> work)
    {
        try
        {
            return work();
        }
        catch (LicensingException e)
        {
            // SOAP 1.1 refines a fault's code after a dot.
            throw new FaultException(new FaultReason(e.Error.Message), new FaultCode($"Client.{e.Reason}"), action: null);
        }
    }

    private string Serve(
        string operation,
        string? orderId,
        string? hostIds,
        string? otherHostIds,
        Func<Activations, Order, IReadOnlyList<HostId>, string> work)
    {
        var request = new MachineRequest(orderId ?? "", hostIds ?? "", otherHostIds ?? "");
        return AsFault(() => desk.Serve(caller(), operation, request, (own, order) => work(own, order, request.AllIds)));
    }
}
