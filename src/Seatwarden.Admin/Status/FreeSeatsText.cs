using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Status;

/// <summary>Formats the output of -licfree, for a scheduler. Each feature's versions and servers are added up.</summary>
internal static class FreeSeatsText
{
    /// <summary>A line for each feature: its name, its free seats and all its seats.</summary>
    public static string Lines(IEnumerable<FeatureStatus> features) =>
        string.Concat(Sums(features).Select(sum => $"{sum.Name} {sum.Free} {sum.Total}\n"));

    /// <summary>One report of an LSF ELIM: the number of features, and then the name and free seats of each.</summary>
    public static string Elim(IEnumerable<FeatureStatus> features)
    {
        var sums = Sums(features);
        return $"{sums.Count}{string.Concat(sums.Select(sum => $" {sum.Name} {sum.Free}"))}\n";
    }

    private static List<(string Name, long Free, long Total)> Sums(IEnumerable<FeatureStatus> features) =>
    [
        .. from feature in features
           group feature by feature.Name.ToUpperInvariant() into namesakes
           orderby namesakes.Key
           from same in namesakes.GroupBy(one => one.Vendor)
           let vendor = namesakes.All(one => one.Vendor == same.Key) ? "" : $"{same.Key}_"
           select (UserText.AsWord(vendor + same.First().Name), Sum(same.Select(FreeOf)), Sum(same.Select(one => one.Total))),
    ];

    private static long Sum(IEnumerable<int> seats) => Math.Min(seats.Sum(count => (long)count), Feature.Unlimited);

    private static int FreeOf(FeatureStatus feature) => feature.Free
        ?? throw new LicensingException(ReturnCode.NotImplemented, $"Upgrade the server to {Product.Version} for this.");
}
