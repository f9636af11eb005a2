using System.Xml;
using System.Xml.Linq;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>The SOAP messages of the License Distribution Service.</summary>
internal static class ActivationXml
{
    public const string Activate = "Activate";

    /// <summary>The one operation that takes a token in place of the order's id.</summary>
    public const string Refresh = "Refresh";

    private const int MaxOtherHostIds = 32;
    private static readonly XNamespace Soap = "http://schemas.xmlsoap.org/soap/envelope/";
    private static readonly XNamespace Service = "urn:seatwarden:activation:1";

    public static string SoapAction(string operation) => $"\"{Service.NamespaceName}/LicenseDistribution/{operation}\"";

    public static string Request(string operation, ServiceRequest request)
    {
        var orderId = UserText.OneLine((request.OrderId ?? "").ReplaceLineEndings(" ").Replace('\t', ' '));
        XElement[] arguments = operation == Refresh ? [new(Service + "token", orderId)] :
        [
            new(Service + "orderId", orderId),
            new(Service + "hostIds", string.Join(',', request.HostIds ?? [OwnIdFor(operation, request.Machine)])),
            new(Service + "otherHostIds", request.HostIds is null ? string.Join(',', OwnIds(request.Machine)) : ""),
        ];
        var call = new XElement(Service + operation, arguments);
        if (operation == Activate && request.HostIds is null)
        {
            var machine = ActivatingMachine.Of(request.Machine, request.Time, request.IsOfApplication) with
            {
                Keys = request.Vendor?.Fingerprints.ToArray(),
            };
            call.Add(new XElement(Service + "machine", machine.ToText()));
        }

        return new XElement(Soap + "Envelope", new XElement(Soap + "Body", call)).ToString();
    }

    /// <returns>The result or the fault. Both are null if the answer is not from this service.</returns>
    public static (string? Result, string? Fault, FailureReason Reason) ReadAnswer(string operation, Stream answer)
    {
        try
        {
            using var xml = XmlReader.Create(answer, new() { DtdProcessing = DtdProcessing.Prohibit });
            var body = XElement.Load(xml).Element(Soap + "Body");
            var code = First("faultcode")?.Split('.')[^1];
            var fault = First("faultstring");

            // A service that gives no reason still begins a fault of its own with these words.
            var isPassing = fault?.StartsWith("The vendor's service cannot", StringComparison.Ordinal) == true;
            var otherwise = isPassing ? FailureReason.Unreachable : FailureReason.Other;
            var reason = Enum.GetValues<FailureReason>().FirstOrDefault(known => $"{known}" == code, otherwise);
            return (First(Service + $"{operation}Result"), fault, reason);

            string? First(XName name) => body?.Descendants(name).FirstOrDefault()?.Value;
        }
        catch (XmlException)
        {
            return (null, null, FailureReason.Other);
        }
    }

    // Any id will do to find an earlier activation, but a new one on an id that changes would be spent for nothing.
    private static HostId OwnIdFor(string operation, Machine machine) =>
        machine.LastingIds().FirstOrDefault()
        ?? (operation == Activate ? null : machine.FindAll().FirstOrDefault()?.Id)
        ?? throw ActivationCall.Failure(
            "machine",
            $"none of its ids lasts, so nothing was activated. {machine.Advice}",
            FailureReason.WrongMachine);

    // All of this machine's ids, so that the service still recognises it after a new network card, or if an earlier release
    // activated it under another id.
    private static IEnumerable<HostId> OwnIds(Machine machine) => machine.Find(HostIdType.MachineId)
        .Concat(machine.Find(HostIdType.Ethernet).OrderByDescending(card => card.IsOffered))
        .Select(found => found.Id)
        .Union(machine.LastingIds())
        .Where(id => !CardAddresses.IsShared(id.Value))
        .Take(MaxOtherHostIds);
}
