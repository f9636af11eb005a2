using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client.LocalLicenses;

/// <summary>
/// Gives each license text as it stands now: with its refreshes, and without what was deactivated or has a later issue in
/// another file. One instance serves one pass over the files. It reads the others only if a text came from an activation. If a
/// feature is wanted, the result is right for that feature alone.
/// </summary>
internal sealed class LocalDocuments(
    Subscriptions subscriptions,
    VendorKey vendor,
    IEnumerable<(string Place, LicenseDocument Document)> all,
    string? wanted = null)
{
    private List<(string Place, LicenseDocument Document)> Activated => field ??=
    [
        .. from found in all
           where found.Document.Origins.Count > 0
           select (found.Place, subscriptions.Latest(found.Document, wanted)),
    ];

    public LicenseDocument Present(LicenseDocument written)
    {
        var document = subscriptions.Latest(written, wanted);
        foreach (var origin in document.Origins)
        {
            if (Activated.Find(other => Replaces(other.Document, origin)).Place is { } place)
            {
                var problems = document.Features.Where(origin.Has).Select(license => new LicenseProblem(
                    license.Name,
                    new(ReturnCode.FeatureNotFound, $"The license for {license.Name} has been replaced by the one in {place}.")));
                document = document with
                {
                    Features = [.. document.Features.Where(license => !origin.Has(license))],
                    Problems = [.. document.Problems, .. problems],
                    Origins = [.. document.Origins.Where(other => other != origin)],
                };
            }
        }

        return document;
    }

    // A later issue that is cut short or changed replaces nothing, so that a bad copy does not stop the application.
    private bool Replaces(LicenseDocument other, LicenseOrigin origin) => other.Origins.Any(later =>
        later.Issue > origin.Issue
        && later.IsOfSameSlot(origin)
        && other.Features.Count(license => later.Has(license) && vendor.Verify(license) is null) >= later.NoncePrefixes.Length);
}
