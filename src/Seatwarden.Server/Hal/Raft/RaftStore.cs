namespace Seatwarden.Server.Hal.Raft;

/// <summary>A member's snapshots and log, checked and applied.</summary>
internal sealed record RaftStore(RaftLog Log, Replica Replica) : IAsyncDisposable
{
    public const string SnapshotDirectory = "snapshots";

    /// <exception cref="Exception">Of many kinds, from DotNext, if it is damaged or cannot be read.</exception>
    public static async Task<RaftStore> OpenAsync(string directory, UsageBacklog? backlog)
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

    public async ValueTask DisposeAsync()
    {
        await Log.DisposeAsync();
        await Replica.DisposeAsync();
    }
}
