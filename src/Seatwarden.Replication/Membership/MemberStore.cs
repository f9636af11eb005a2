using Seatwarden.Licensing.Files;
using Seatwarden.Replication.Raft;
using Seatwarden.Sqlite;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Membership;

/// <summary>A member's state directory, which it opens anew each time that it rejoins the group.</summary>
/// <param name="file">The journal.</param>
/// <param name="read">Reads the directory, whichever format it has.</param>
/// <param name="onCommit">Gets each commit that the member applies.</param>
internal sealed class MemberStore(JournalFile file, Func<StoredState> read, Action<JournalEntry> onCommit)
{
    /// <summary>Raised when the journal has been opened, and is in the present format.</summary>
    public event Action? Opened;

    /// <summary>
    /// Raised before the state is given up, so that the usage database can first copy the commits that it lacks.
    /// </summary>
    public event Action? GivingUp;

    /// <summary>
    /// The latest state that this member started or left the group with. It reveals a loss if the other two have gone on from an
    /// older one.
    /// </summary>
    public Evidence? Evidence { get; private set; }

    public RaftLog Open()
    {
        var stored = read();
        var log = RaftLog.Open(file, stored, onCommit);

        // Only a commit that is known to be committed can prove a loss. In a log converted from format 1, that is only the first
        // commit of its epoch.
        var own = stored.AsEvidence("the earlier state");
        if (log.HasGroup && !log.Replica.IsPlaceholder)
        {
            Offer(own with { Commit = log.Replica.Applied.Id, Time = log.Replica.Applied.KnownTime, SeatsOut = null });
        }
        else if (log.UngroupedState is { } founding)
        {
            Offer(founding.Position.Term == 0 ? own : own with { Commit = founding.Id with { Sequence = 1 }, SeatsOut = null });
        }

        Opened?.Invoke();
        return log;
    }

    public void Offer(Evidence own) => Evidence = Evidence.Latest(Evidence, own);

    /// <exception cref="IOException">The disk is full or failing.</exception>
    public void CheckDisk(bool needsRoom)
    {
        const int Room = 2 * 1024 * 1024;
        var path = Path.Combine(file.Directory, "probe");
        using var probe = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, 0, FileOptions.DeleteOnClose);
        probe.Write(new byte[needsRoom ? Room : 0]);
        Durable.Sync(probe);
    }

    /// <summary>
    /// Quarantines the journal. journal.mark and borrows.db go first, or after a crash they would report its commits as lost.
    /// </summary>
    /// <returns>The journal's new path.</returns>
    public string GiveUp()
    {
        GivingUp?.Invoke();
        File.Delete(Path.Combine(file.Directory, HighWaterMarkFile.Name));
        Database.Quarantine(Path.Combine(file.Directory, BorrowCopy.Name));
        return file.Quarantine();
    }
}
