using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>A member's snapshots and log, checked and applied.</summary>
internal sealed record RaftStore(RaftLog Log, Replica Replica) : IAsyncDisposable
{
    public const string SnapshotDirectory = "snapshots";

    /// <exception cref="Exception">Of many kinds, from DotNext, if it is damaged or cannot be read.</exception>
    public static async Task<RaftStore> OpenAsync(string directory, ICommitKeeper backlog)
    {
        var replica = new Replica(new DirectoryInfo(Path.Combine(directory, SnapshotDirectory)), backlog);
        try
        {
            await replica.RestoreAsync();
            return new RaftStore(await RaftLog.OpenAsync(directory, replica), replica);
        }
        catch
        {
            await replica.DisposeAsync();
            throw;
        }
    }

    /// <summary>With all of the log, as a client may hear of a commit before this member does.</summary>
    public async Task<Snapshot> CopyAllAsync(ICommitKeeper? ofUnapplied = null)
    {
        var first = Log.LastAppliedIndex + 1;
        if (first > Log.LastEntryIndex)
        {
            return Replica.Copy();
        }

        using var entries = await Log.ReadAsync(first, Log.LastEntryIndex);
        return Replica.CopyAfter(entries, ofUnapplied);
    }

    /// <summary>Only what is known to be committed can show a loss, but all of it is worth saving then.</summary>
    public async Task<Evidence> AsEvidenceAsync(string source)
    {
        var (commit, time) = Replica.LastCommit;
        return Evidence.OfState(source, await CopyAllAsync()) with { Commit = commit, Time = time };
    }

    public async ValueTask DisposeAsync()
    {
        await Log.DisposeAsync();
        await Replica.DisposeAsync();
    }
}
