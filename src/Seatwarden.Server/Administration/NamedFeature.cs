using Seatwarden.Configuration;
using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Administration;

/// <summary>Finds the feature that an administrator names. The vendor is needed only if several have such a feature.</summary>
internal static class NamedFeature
{
    /// <exception cref="LicensingException">Several vendors have the feature, and none was named.</exception>
    public static ServedFeature? Find(Catalog catalog, string vendor, string name)
    {
        var named = catalog.Features
            .Where(feature => Words.Same(feature.Name, name) && (vendor.Length == 0 || Words.Same(feature.Vendor, vendor)))
            .ToList();
        if (named.Count > 1)
        {
            var vendors = string.Join(" and ", named.Select(feature => feature.Vendor));
            throw new LicensingException(ReturnCode.InvalidParameter, $"{vendors} have {name}. Choose with -vendor.");
        }

        return named.SingleOrDefault();
    }

    public static LicenseError WhyMissing(Setup setup, string name)
    {
        var suggestion = Spelling.Suggest(name, setup.Catalog.Features.Select(served => served.Name));
        return setup.WhyUnserved(name) ?? new(ReturnCode.FeatureNotFound, $"The server has no feature {name}.{suggestion}");
    }
}
