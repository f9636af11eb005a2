using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>Is given the commits of a Raft log in order, to keep them for a usage database.</summary>
internal interface ICommitKeeper
{
    void Add(JournalEntry commit, byte[] body);

    /// <summary>A snapshot now covers them.</summary>
    void DropUpTo(long sequence);
}
