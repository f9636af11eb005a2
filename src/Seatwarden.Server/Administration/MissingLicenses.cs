using Seatwarden.Ledger.State;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Administration;

internal static class MissingLicenses
{
    /// <returns>A warning for each feature that is held or waited for, and has no license.</returns>
    public static Task<List<string>> DescribeAsync(LedgerLoop loop) => loop.BetweenTurnsAsync(() => loop.Ledger.State.Entries
        .Where(entry => entry.NeedsSession && loop.Ledger.Catalog.Find(entry.Wanted.FeatureKey) is null)
        .GroupBy(entry => entry.Wanted.FeatureKey, FeatureKeys.Comparer)
        .Select(Describe)
        .ToList());

    private static string Describe(IGrouping<string, Entry> entries)
    {
        var waiters = entries.Count(entry => entry.Kind == EntryKind.Waiting);
        return $"There is no license for {FeatureKeys.NameIn(entries.Key)}. Its {entries.Count() - waiters} holder(s) and "
            + $"{waiters} waiter(s) are kept, and nothing is granted until the file is back.";
    }
}
