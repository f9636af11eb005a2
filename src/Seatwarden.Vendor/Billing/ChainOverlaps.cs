using Seatwarden.Usage;

namespace Seatwarden.Vendor.Billing;

/// <summary>Finds rows that are missing between the files of one chain, or are in two of them.</summary>
internal static class ChainGaps
{
    /// <returns>A note for each.</returns>
    public static IEnumerable<string> Find(IEnumerable<UsageReader> chain)
    {
        UsageReader? furthest = null;
        foreach (var file in chain.OrderBy(file => file.Seal.Before.Id))
        {
            var note = furthest is null ? Before(file) : Between(furthest, file);
            if (note is not null)
            {
                yield return note;
            }

            if (file.Seal.Last.Id > (furthest?.Seal.Last.Id ?? 0))
            {
                furthest = file;
            }
        }
    }

    private static string? Before(UsageReader first) => first.Seal.Before.Id > 0
        ? $"Gap: rows 1 to {first.Seal.Before.Id} come before {first.Path}, and were not given. "
            + "Seats taken in them count only from their next row."
        : null;

    private static string? Between(UsageReader previous, UsageReader file)
    {
        var reached = previous.Seal.Last.Id;
        var start = file.Seal.Before.Id;
        if (start > reached)
        {
            return $"Gap: rows {reached + 1} to {start} are missing between {previous.Path} and {file.Path}. "
                + "Seats that were out are counted through it.";
        }

        if (start < reached)
        {
            return $"Overlap: rows {start + 1} to {Math.Min(reached, file.Seal.Last.Id)} are in both {previous.Path} and {file.Path}.";
        }

        var carriesOn = previous.Seal.Last.Link.SequenceEqual(file.Seal.Before.Link);
        return carriesOn ? null : $"Gap: {file.Path} does not carry on the chain of {previous.Path}, though its ids do.";
    }
}
