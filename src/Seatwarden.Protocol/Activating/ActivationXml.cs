using System.Xml;
using System.Xml.Linq;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>The SOAP messages of the License Distribution Service.</summary>
internal static class ActivationXml
{
    public const string Activate = "Activate";

    /// <summary>The one operation that takes a token in place of the order's id.</summary>
    public const string Refresh = "Refresh";

    private static readonly XNamespace Soap = "http://schemas.xmlsoap.org/soap/envelope/";
    private static readonly XNamespace Service = "urn:seatwarden:activation:1";

    public static string SoapAction(string operation) => $"\"{Service.NamespaceName}/LicenseDistribution/{operation}\"";

    public static string Request(string operation, ServiceRequest request)
    {
        var arguments = operation == Refresh
            ? ArgumentsOfRefresh(request)
            : ArgumentsOf(MachineRequest.Of(request, activates: operation == Activate));
        var call = new XElement(
            Service + operation,
            from argument in arguments
            where argument.Value.Length > 0
            select new XElement(Service + argument.Name, UserText.OneLine(argument.Value)));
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

    private static (string Name, string Value)[] ArgumentsOfRefresh(ServiceRequest request) =>
    [
        ("token", request.OrderId),
        ("proof", request.Origin?.Proof ?? ""),
        ("keys", string.Join(',', request.Vendor?.Fingerprints ?? [request.Origin?.Key ?? ""])),
    ];

    private static (string Name, string Value)[] ArgumentsOf(MachineRequest request) =>
    [
        ("orderId", request.OrderId),
        ("hostIds", request.HostIds),
        ("otherHostIds", request.OtherHostIds),
        ("machine", request.Machine),
    ];
}
