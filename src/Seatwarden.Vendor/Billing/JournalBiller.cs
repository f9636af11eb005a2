using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>Takes one journal's commits in order, and notes whatever lies between two of them.</summary>
internal sealed class JournalBiller(string site, JournalUse use, BillNotes notes)
{
    private const int NotableDowntimeSeconds = 3600;

    /// <summary>While seats are out there is a row each midnight.</summary>
    private const int LongestSilenceSeconds = 86400 + 3600;

    /// <summary>A clock that is slewed, or a HAL peer's, may be behind by this much.</summary>
    private const int ClockSlackSeconds = 2;

    private int[] _lastHalServers = [];
    private long _seatsAtEnd;
    private bool _knowsWhatIsOut;
    private bool? _isNamed;

    /// <summary>0 before the first commit.</summary>
    public long LastSequence { get; private set; }

    public long LastTime => use.Now;

    public void Take(MergedCommit merged)
    {
        var commit = merged.Fullest;
        // The others may be gone by the time that a server records its own stop.
        if (commit.Rows is not [{ Action: "SHUTDOWN" }] || _lastHalServers.Length == 0)
        {
            _lastHalServers = merged.HalServers;
        }

        FindGap(merged.BestCopy);

        // An opening is dated either at the row before, or at this commit and so after any step.
        var opening = merged.Opening;
        var opensNow = opening?.Time.ToUnixTimeSeconds() == commit.Time;
        Open(opensNow ? null : opening);
        foreach (var step in merged.Steps)
        {
            PassTo(step.From.ToUnixTimeSeconds(), commit);
            JumpTo(step.To.ToUnixTimeSeconds());
        }

        PassTo(commit.Time, commit);
        Open(opensNow ? opening : null);
        if (commit.Rows.Exists(row => row.IsChange))
        {
            FollowLevel(commit.IsNamed);
        }

        use.Count(commit.Rows, commit.Remark?.Corrections ?? []);
        LastSequence = commit.Sequence;
    }

    public void End()
    {
        _seatsAtEnd = use.SeatsOut;
        use.Close();
    }

    /// <summary>For a journal that no other carries on.</summary>
    public void NoteEnd()
    {
        notes.End(site, use.Now, _seatsAtEnd);
        if (_lastHalServers.Distinct().ToList() is [> 0 and var only])
        {
            notes.LoneMember(site, use.Now, only);
        }
    }

    // A member that records no names must not wipe out those that another has given.
    private void Open(Balance? opening)
    {
        if (opening is not null && (opening.IsNamed || !_knowsWhatIsOut))
        {
            use.PassTo(opening.Time.ToUnixTimeSeconds());
            use.Open(opening);
            _knowsWhatIsOut = true;
            FollowLevel(opening.IsNamed);
        }
    }

    private void FindGap(BilledCommit commit)
    {
        if (LastSequence > 0 && commit.VouchesAfter > LastSequence)
        {
            notes.Gap(commit, since: use.Now);
            _knowsWhatIsOut = false;
        }
    }

    private void PassTo(long time, BilledCommit next)
    {
        var passed = time - use.Now;
        if (passed < -ClockSlackSeconds)
        {
            JumpTo(time);
        }
        else if (use.SeatsOut > 0 && passed >= NotableDowntimeSeconds && next.Rows.Exists(row => row.Action == "STARTUP"))
        {
            notes.Downtime(next, since: use.Now, use.SeatsOut);
        }
        else if (use.SeatsOut > 0 && passed > LongestSilenceSeconds)
        {
            notes.Silence(next, since: use.Now, use.SeatsOut);
        }

        use.PassTo(time);
    }

    private void JumpTo(long time)
    {
        notes.ClockStep(site, from: use.Now, to: time);
        use.JumpTo(time);
    }

    private void FollowLevel(bool isNamed)
    {
        if (_isNamed == !isNamed)
        {
            notes.LevelChange(site, use.Now, isNamed);
        }

        if (_isNamed == true && !isNamed)
        {
            use.ForgetNames();
        }

        _isNamed = isNamed;
    }
}
