using Seatwarden.Replication.Format1;
using Seatwarden.Replication.Membership;
using Seatwarden.Store;
using Seatwarden.Store.Format1;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication;

/// <summary>The entry to this library: puts a HAL member together on the files that the server has opened.</summary>
internal sealed class RaftReplication : IReplication
{
    public async Task<IReplicatedJournal> OpenAsync(MemberParts parts)
    {
        var (number, file, usage, demand) = parts;
        var directory = parts.Setup.Config.State.Directory;
        var store = new MemberStore(file, parts.ReadState, demand.Follow);
        store.GivingUp += usage.CatchUp;
        store.GivingUp += () => OldState.RetireRaftLog(directory);
        store.Opened += () =>
        {
            OldState.ConvertOrWarn(() => OldState.RetireRaftLog(directory), parts.Log);
            demand.CatchUp(file.Reader, file.LastSequence);

            // Usage is recorded now, since the group's state may be about to replace this journal.
            usage.CatchUp();
        };
        var boot = parts.Options.Machine.Boot();
        var member = new HalMember(parts.Setup, number, store, demand, boot, parts.Log, parts.Options.Time)
        {
            OfUsage = () => usage.Evidence,
        };
        await member.Raft.OpenAsync();
        return new HalJournal(member, parts.Log);
    }

    public (Snapshot State, List<byte[]> Commits)? ReadFormat1(string directory) =>
        OldRaftLog.ReadAsync(directory).GetAwaiter().GetResult();
}
