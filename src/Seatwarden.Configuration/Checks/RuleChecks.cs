using Seatwarden.Ledger.Pools;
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
            .. TooMany(feature, feature.Rules.AssignedUsers.Count, "USERBASED", license => license.UserBased),
            .. TooMany(feature, feature.Rules.AssignedHosts.Count, "HOSTBASED", license => license.HostBased),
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
        var served = setup.Catalog.Features
            .Select(feature => feature.Name)
            .Append("ALL")
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var rule in setup.Config.Rules)
        {
            if (rule.Feature is not { } written || served.Contains(written) || setup.WhyUnserved(written) is not null)
            {
                continue;
            }

            var isDangerous = rule.IsAboutAccess && served.Any(name => IsTypo(written, name));
            var list = isDangerous ? setup.Problems.Errors : setup.Problems.Warnings;
            list.Add($"{rule.Location}: this server has no feature {written}.{Spelling.Suggest(written, served)}");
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
