using Seatwarden.Client.Activating;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client;

/// <summary>Talks to a vendor's License Distribution Service.</summary>
public static class Activation
{
    /// <summary>Gets the license text for an order. The same machine gets the same text again, at no cost.</summary>
    /// <exception cref="LicensingException">
    /// With code 38, and whether the order, the proxy, the certificate or the network is at fault.
    /// </exception>
    public static async Task<string> ActivateAsync(ActivationRequest request, CancellationToken cancellationToken = default)
    {
        var license = await ActivationCall.SendAsync("Activate", request, cancellationToken).ConfigureAwait(false);
        if (FirstFlaw(license, request.Vendor) is { } flaw)
        {
            throw ActivationCall.Failure("service", $"what it sent is not a valid license. {flaw.Message}");
        }

        return license;
    }

    /// <summary>Frees a machine's activation, if the order allows it. The caller deletes the license file.</summary>
    /// <exception cref="LicensingException">As for <see cref="ActivateAsync"/>.</exception>
    public static Task DeactivateAsync(ActivationRequest request, CancellationToken cancellationToken = default) =>
        ActivationCall.SendAsync("Deactivate", request, cancellationToken);

    private static LicenseError? FirstFlaw(string license, VendorKey? vendor)
    {
        var document = LicenseDocument.Parse(license, "the answer");
        if (document.Problems is [var problem, ..])
        {
            return problem.Error;
        }

        return document.Features.Select(feature => vendor?.Verify(feature)).FirstOrDefault(error => error is not null);
    }
}
