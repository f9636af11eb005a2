using System.ServiceModel;

namespace Seatwarden.Vendor;

/// <summary>The SOAP contract of the License Distribution Service. A refusal is a fault whose code is the reason.</summary>
[ServiceContract(Name = "LicenseDistribution", Namespace = "urn:seatwarden:activation:1")]
public interface ILicenseDistribution
{
    /// <summary>Activates an order for a machine, and returns its license text.</summary>
    /// <param name="orderId">The order id, as the customer typed it.</param>
    /// <param name="hostIds">What to lock the license to, as <c>TYPE=value,TYPE=value</c>.</param>
    /// <param name="otherHostIds">Optional: more ids of the machine, by which an earlier activation is recognised.</param>
    /// <param name="machine">Optional: facts about the machine as JSON, to refuse a license that cannot run there.</param>
    [OperationContract]
    string Activate(string? orderId, string? hostIds, string? otherHostIds, string? machine);

    /// <summary>Frees that machine's activation, if the order allows it, and returns a confirmation.</summary>
    /// <inheritdoc cref="Activate" path="/param[@name!='machine']"/>
    [OperationContract]
    string Deactivate(string? orderId, string? hostIds, string? otherHostIds);

    /// <summary>Returns the current license text of one activation.</summary>
    /// <param name="token">The token from the <c># origin</c> comments at the end of the license file.</param>
    /// <param name="proof">
    /// Optional: the proof from those comments, by which a restored database learns of the activation.
    /// </param>
    /// <param name="keys">Optional: the fingerprints of the vendor's keys that the machine accepts.</param>
    [OperationContract]
    string Refresh(string? token, string? proof, string? keys);

    /// <summary>Returns the text of the server credential for an activation of a network license.</summary>
    /// <inheritdoc cref="Activate" path="/param[@name!='machine']"/>
    [OperationContract]
    string GetCredential(string? orderId, string? hostIds, string? otherHostIds);

    /// <summary>Returns the text of a configuration file for that server.</summary>
    /// <inheritdoc cref="Activate" path="/param[@name!='machine']"/>
    [OperationContract]
    string GetConfiguration(string? orderId, string? hostIds, string? otherHostIds);
}
