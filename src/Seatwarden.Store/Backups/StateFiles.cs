using Seatwarden.Configuration.Accounts;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Demand.Storage;
using Seatwarden.Licensing.Files;
using Seatwarden.Store.Auditing;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Store.Backups;

/// <summary>Patterns for the files of a state directory. The server leaves anything else in there alone, such as a log.</summary>
internal static class StateFiles
{
    /// <summary>The files that say who holds what, with the side files that SQLite keeps for them.</summary>
    public static readonly string[] OfLedger =
        [HighWaterMarkFile.Name, $"{BorrowCopy.Name}*", OldState.RaftLogName, $"{JournalReader.Name}*"];

    /// <summary>Files that are always replaced as a whole, and so can be copied while the server runs.</summary>
    public static readonly string[] Small = [ChainHeadFile.Pattern, GroupFile.Name, "*.renewed", AddedLicenses.Pattern];

    public static readonly string[] Histories = [DemandFile.Name, OldCharts.Name, AuditFile.Name];

    /// <summary>
    /// Makes the state's files private. A directory that is open to all users, as a mount point often is, does not protect them.
    /// </summary>
    public static void CloseToOthers(string directory)
    {
        string[] patterns = [.. OfLedger, .. Small, .. Histories.Select(name => $"{name}*"), "hal.*", "replaced.*"];
        Array.ForEach(In(directory, patterns), PrivateFiles.CloseToOthers);
    }

    public static string[] In(string directory, params IEnumerable<string> patterns) =>
        [.. patterns.SelectMany(pattern => Directory.GetFileSystemEntries(directory, pattern))];
}
