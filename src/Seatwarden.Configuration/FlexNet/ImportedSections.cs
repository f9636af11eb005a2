using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.FlexNet;

/// <summary>Finds the vendor of a file that was imported without one, since an options file is for a single vendor.</summary>
internal static class ImportedSections
{
    /// <param name="rules">The configuration's rules.</param>
    /// <param name="licenses">The server's licenses.</param>
    /// <param name="problems">Gets an error for a file whose vendor is in doubt. Its rules then hold for every vendor.</param>
    public static List<Rule> WithVendors(List<Rule> rules, IReadOnlyList<Feature> licenses, SetupProblems problems)
    {
        var vendorOf = rules
            .Where(rule => rule.Section is { ImportedFile: not null, Vendor: null })
            .GroupBy(rule => rule.Section)
            .ToDictionary(section => section.Key, VendorOf);
        return rules.ConvertAll(rule => vendorOf.GetValueOrDefault(rule.Section) is { } vendor ? rule.For(vendor) : rule);

        string? VendorOf(IGrouping<Section, Rule> section)
        {
            // FlexNet looks for a vendor's options under the vendor's name, so most files have it.
            var fileName = Path.GetFileNameWithoutExtension(section.Key.ImportedFile);
            var features = section.Select(rule => rule.Feature).ToHashSet(StringComparer.OrdinalIgnoreCase);
            var all = VendorsOf(_ => true);
            var ofFeatures = VendorsOf(license => features.Contains(license.Name));
            var ofName = VendorsOf(license => Words.Same(license.Vendor, fileName));
            var disagree = ofName.Count > 0 && ofFeatures.Count > 0 && !ofFeatures.Contains(ofName[0]);
            List<string>[] guesses = disagree ? [] : [all, ofName, ofFeatures];
            if (Array.Find(guesses, guess => guess.Count == 1) is [var vendor])
            {
                return vendor;
            }

            // Rules that only name features which the server lacks touch nobody.
            if (all.Count > 1 && (ofFeatures.Count > 0 || features.Contains(null)))
            {
                problems.Errors.Add(
                    $"{section.First().Location}: {section.Key} could be for {string.Join(" or ", all)}. "
                    + "Write [VENDOR name] in place of that line.");
            }

            return null;
        }

        List<string> VendorsOf(Func<Feature, bool> has) => [.. licenses.Where(has).Select(license => license.Vendor).Distinct()];
    }
}
