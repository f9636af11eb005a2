namespace Seatwarden.Server.Hal.Raft;

/// <summary>Is given the commits of a Raft log in order, to keep them for a usage database.</summary>
internal interface ICommitKeeper
{
    void Add(long sequence, byte[] body);

    /// <summary>A snapshot now covers them.</summary>
    void DropUpTo(long sequence);
}
