using Seatwarden.Ledger.State;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Reloading;

/// <summary>What is wrong with a running server's files, for the log, the reply to a reload and the dashboard.</summary>
internal sealed class SetupWarnings(LedgerLoop loop)
{
    /// <summary>Why the last reload was refused, until one succeeds. A reload by SIGHUP has no reply that could say so.</summary>
    public string? RefusedReload { get; set; }

    /// <summary>Why the license files on disk differ from the licenses in force.</summary>
    public string? UnadoptedFiles { get; set; }

    public string[] FailedRefreshes { get; set; } = [];

    public async Task<string[]> ReadAsync()
    {
        string?[] aboutDisk = [RefusedReload, UnadoptedFiles, .. FailedRefreshes];
        return [.. aboutDisk.OfType<string>(), .. await loop.BetweenTurnsAsync(MissingLicenses), .. loop.Setup.Warnings];
    }

    private static string Describe(IGrouping<string, Entry> entries)
    {
        var waiters = entries.Count(entry => entry.Kind == EntryKind.Waiting);
        return $"There is no license for {FeatureKeys.NameIn(entries.Key)}. Its {entries.Count() - waiters} holder(s) and "
            + $"{waiters} waiter(s) are kept, and nothing is granted until the file is back.";
    }

    private List<string> MissingLicenses() => loop.Ledger.State.Entries
        .Where(entry => entry.NeedsSession && loop.Ledger.Catalog.Find(entry.Wanted.FeatureKey) is null)
        .GroupBy(entry => entry.Wanted.FeatureKey, FeatureKeys.Comparer)
        .Select(Describe)
        .ToList();
}
