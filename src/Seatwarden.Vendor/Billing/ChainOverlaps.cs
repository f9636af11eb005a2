using Seatwarden.Usage;

namespace Seatwarden.Vendor.Billing;

/// <summary>Finds row ids that occur in two files of the same chain of rows.</summary>
internal static class ChainOverlaps
{
    /// <returns>A note for each overlap.</returns>
    public static IEnumerable<string> Find(IEnumerable<UsageReader> chain)
    {
        UsageReader? furthest = null;
        foreach (var file in chain.OrderBy(file => file.Seal.Before.Id))
        {
            var reached = furthest?.Seal.Last.Id ?? 0;
            if (furthest is not null && file.Seal.Before.Id < reached)
            {
                yield return $"Overlap: rows {file.Seal.Before.Id + 1} to {Math.Min(reached, file.Seal.Last.Id)} "
                    + $"are in both {furthest.Path} and {file.Path}, or a restored server has used their ids again.";
            }

            if (file.Seal.Last.Id > reached)
            {
                furthest = file;
            }
        }
    }
}
