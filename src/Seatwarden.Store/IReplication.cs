using Seatwarden.Configuration;
using Seatwarden.Logging;
using Seatwarden.Store.DemandRecording;
using Seatwarden.Store.Journal;
using Seatwarden.Store.UsageRecording;

namespace Seatwarden.Store;

/// <summary>What the server hands to a HAL member: its open files, its setup and its log.</summary>
internal sealed record MemberParts(int Number, JournalFile File, UsageFollower Usage, DemandFollower Demand)
{
    public required Setup Setup { get; init; }

    public required StartOptions Options { get; init; }

    public required ServerLog Log { get; init; }

    /// <summary>Reads the state directory. A member does so each time that it rejoins its group.</summary>
    public required Func<StoredState> ReadState { get; init; }
}

/// <summary>
/// The server's only way to the Raft library. The program passes it in, so that the vendors' testing package can run a server
/// without that library.
/// </summary>
internal interface IReplication
{
    /// <summary>Opens a member's journal. It contacts nobody before <see cref="IReplicatedJournal.Begin"/>.</summary>
    Task<IReplicatedJournal> OpenAsync(MemberParts parts);

    /// <summary>Reads a member's state of format 1, which is in the files of the Raft library.</summary>
    /// <returns>The state and its recent commits, or null unless the directory is that of a member with a vote.</returns>
    /// <exception cref="InvalidDataException">The files are damaged.</exception>
    (Snapshot State, List<byte[]> Commits)? ReadFormat1(string directory);
}
