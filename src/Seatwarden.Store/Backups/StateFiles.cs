using Seatwarden.Configuration.Accounts;
using Seatwarden.Demand.Storage;
using Seatwarden.Licensing.Files;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Store.Backups;

/// <summary>What a state directory has, as patterns. Anything else in it, such as a log, is not the server's to touch.</summary>
internal static class StateFiles
{
    /// <summary>Who holds what, with all that SQLite keeps beside it.</summary>
    public static readonly string[] OfLedger =
        [HighWaterMarkFile.Name, $"{BorrowCopy.Name}*", OldState.RaftLogName, $"{JournalReader.Name}*"];

    /// <summary>Each is written whole, and so can be copied while the server runs.</summary>
    public static readonly string[] Small = [ChainHeadFile.Pattern, GroupFile.Name, "*.renewed"];

    public static readonly string[] Histories = [DemandFile.Name, OldCharts.Name];

    /// <summary>For a state in a directory that is open to all, as a mount point is, whose files were made so too.</summary>
    public static void CloseToOthers(string directory)
    {
        string[] patterns = [.. OfLedger, .. Small, .. Histories.Select(name => $"{name}*"), "hal.*", "replaced.*"];
        Array.ForEach(In(directory, patterns), PrivateFiles.CloseToOthers);
    }

    public static string[] In(string directory, params IEnumerable<string> patterns) =>
        [.. patterns.SelectMany(pattern => Directory.GetFileSystemEntries(directory, pattern))];
}
