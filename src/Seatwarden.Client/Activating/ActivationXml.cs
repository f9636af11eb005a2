using System.Xml;
using System.Xml.Linq;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Activating;

/// <summary>The SOAP messages of the License Distribution Service.</summary>
internal static class ActivationXml
{
    private const int MaxOtherHostIds = 32;
    private static readonly XNamespace Soap = "http://schemas.xmlsoap.org/soap/envelope/";
    private static readonly XNamespace Service = "urn:seatwarden:activation:1";

    public static string SoapAction(string operation) => $"\"{Service.NamespaceName}/LicenseDistribution/{operation}\"";

    public static string Request(string operation, ActivationRequest request)
    {
        var orderId = UserText.OneLine((request.OrderId ?? "").ReplaceLineEndings(" ").Replace('\t', ' '));
        var call = new XElement(
            Service + operation,
            new XElement(Service + "orderId", orderId),
            new XElement(Service + "hostIds", string.Join(',', request.HostIds ?? [Machine.Current.LastingId()])),
            new XElement(Service + "otherHostIds", request.HostIds is null ? string.Join(',', OwnCards()) : ""));
        return new XElement(Soap + "Envelope", new XElement(Soap + "Body", call)).ToString();
    }

    /// <returns>Both null for what is no answer of this service.</returns>
    public static (string? Result, string? Fault) ReadAnswer(string operation, Stream answer)
    {
        try
        {
            using var xml = XmlReader.Create(answer, new() { DtdProcessing = DtdProcessing.Prohibit });
            var body = XElement.Load(xml).Element(Soap + "Body");
            return (First(Service + $"{operation}Result"), First("faultstring"));

            string? First(XName name) => body?.Descendants(name).FirstOrDefault()?.Value;
        }
        catch (XmlException)
        {
            return (null, null);
        }
    }

    // So that a new card, which may now be the first, does not make this another machine.
    private static IEnumerable<HostId> OwnCards() =>
        Machine.Current.Find(HostIdType.Ethernet).Where(card => card.IsOffered).Take(MaxOtherHostIds).Select(card => card.Id);
}
