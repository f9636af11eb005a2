using Seatwarden.Licensing;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Sqlite;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// Where a member's commits wait for its usage database. The Raft log is the durable one and the other members have them too,
/// so no fault here stops the member: the usage file notes the gap.
/// </summary>
internal sealed class UsageBacklog : ICommitKeeper, IDisposable
{
    private readonly Complaint _complaint;

    /// <exception cref="LicensingException">It is of a newer format.</exception>
    public UsageBacklog(string directory, ServerLog log)
    {
        _complaint = new Complaint(log);
        File = new JournalFile(directory, syncEveryCommit: false);
        Attempt(() => File.LastSequence = File.Reader.ReadLastSequence());
    }

    /// <summary>Also for those that are replayed at a start.</summary>
    public event Action<JournalEntry>? Applied;

    public JournalFile File { get; }

    /// <summary>False where there is no usage database.</summary>
    public bool IsKept { get; set; }

    public void Add(JournalEntry commit, byte[] body)
    {
        var sequence = commit.Id.Sequence;
        Applied?.Invoke(commit);
        if (IsKept && sequence > File.LastSequence)
        {
            Attempt(() => File.Append(sequence, body));
        }
    }

    public void DropUpTo(long sequence)
    {
        if (File.LastSequence > 0)
        {
            Attempt(() => File.DropUpTo(sequence));
        }
    }

    public void Dispose() => File.Dispose();

    private void Attempt(Action step)
    {
        try
        {
            step();
            _complaint.Withdraw();
        }
        catch (Exception e) when (Database.IsFault(e) && e is not LicensingException { Code: ReturnCode.NewerFormat })
        {
            if (_complaint.IsMade)
            {
                return;
            }

            _complaint.Make($"The usage database may lack commits, which other HAL servers have. {File.Location}: {e.Message}");
            if (Database.IsDamage(e))
            {
                Attempt(() => File.SetAside());
            }
        }
    }
}
