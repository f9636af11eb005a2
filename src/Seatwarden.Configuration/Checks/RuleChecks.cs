using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Checks;

/// <summary>Finds rules that are well formed but do not fit the licenses.</summary>
internal static class RuleChecks
{
    public static IEnumerable<string> Reservations(Setup setup)
    {
        foreach (var feature in setup.Catalog.Features)
        {
            var reserved = feature.Rules.Reservations.Sum(rule => (long)rule.Count);
            var seats = feature.Pools.Where(pool => !pool.IsToken).Sum(pool => (long)pool.Capacity(setup.Catalog.Day));
            if (reserved > seats)
            {
                var advice = feature.Pools[0].IsToken ? " Reserve the features that a token depends on." : "";
                yield return $"{feature.Rules.Reservations[^1].Location}: {reserved} seat(s) of {feature.Name} are reserved, "
                    + $"which is more than its COUNT of {seats}.{advice}";
            }
        }
    }

    public static IEnumerable<string> Assignments(Setup setup)
    {
        return setup.Catalog.Features.SelectMany(feature => (string[])
        [
            .. TooMany(feature, feature.Rules.OfPools.Max(one => one.AssignedUsers.Count), "USERBASED", one => one.UserBased),
            .. TooMany(feature, feature.Rules.OfPools.Max(one => one.AssignedHosts.Count), "HOSTBASED", one => one.HostBased),
        ]);

        string[] TooMany(ServedFeature feature, int names, string term, Func<Feature, int?> placesIn)
        {
            var places = feature.Pools.Max(pool => Math.Min(placesIn(pool.License) ?? 0, pool.Capacity(setup.Catalog.Day)));
            return names > places ? [$"{names} name(s) are assigned to {feature.Name}, which has {places} {term} place(s)."] : [];
        }
    }

    /// <summary>
    /// Warns of rules for features that the server lacks. A likely typo in an access rule is an error, since it would leave the
    /// real feature open.
    /// </summary>
    public static void UnknownFeatures(Setup setup)
    {
        var ofVendor = setup.Catalog.Loaded.ToLookup(license => license.Vendor);
        foreach (var rules in setup.Catalog.Rules.GroupBy(rule => rule.Vendor))
        {
            if (rules.Key is not { } vendor || setup.CredentialOf(vendor) is not null)
            {
                UnknownFeatures(setup, rules, rules.Key is null ? setup.Catalog.Loaded : ofVendor[rules.Key]);
                continue;
            }

            var known = setup.Credentials.Select(credential => credential.Vendor.Name).ToList();
            var isTypo = known.Exists(name => Spelling.Distance(vendor, name) <= 2 || vendor.Contains(name));
            (isTypo ? setup.Problems.Errors : setup.Problems.Warnings).Add(
                $"{rules.First().Location}: this server has no vendor {vendor}, only {string.Join(", ", known)}.");
        }
    }

    private static void UnknownFeatures(Setup setup, IEnumerable<Rule> rules, IEnumerable<Feature> licenses)
    {
        var byName = licenses.ToLookup(license => license.Name, StringComparer.OrdinalIgnoreCase);
        string[] served = [.. byName.Select(named => named.Key), "ALL"];
        foreach (var rule in rules)
        {
            var server = rule.Vendor ?? "this server";
            if (rule.Feature is { } written && !byName.Contains(written) && setup.WhyUnserved(written) is null)
            {
                var isDangerous = rule.IsAboutAccess && served.Any(name => IsTypo(written, name));
                var list = isDangerous ? setup.Problems.Errors : setup.Problems.Warnings;
                list.Add($"{rule.Location}: {server} has no feature {written}.{Spelling.Suggest(written, served)}");
            }
            else if (rule.Filter is { } filter && !(rule.Feature is null ? licenses : byName[rule.Feature]).Any(filter.Matches))
            {
                setup.Problems.Warnings.Add($"{rule.Location}: {server} has no such license with {filter.Term} {filter.Value}.");
            }
        }
    }

    // A rule may outlive its feature, and f2 beside f3 is no typo. One wrong letter, or two swapped, in a longer name is.
    private static bool IsTypo(string written, string name)
    {
        var isLongEnough = name.Length >= 5 || name == "ALL";
        var hasSameDigits = written.Where(char.IsAsciiDigit).SequenceEqual(name.Where(char.IsAsciiDigit));
        var hasSameLetters = written.ToUpperInvariant().Order().SequenceEqual(name.ToUpperInvariant().Order());
        return isLongEnough && hasSameDigits && Spelling.Distance(written, name) <= (hasSameLetters ? 2 : 1);
    }
}
