namespace Seatwarden.Vendor.Billing;

/// <summary>Takes one journal's commits in order, and notes whatever lies between two of them.</summary>
internal sealed class JournalBiller(string site, JournalUse use, BillNotes notes)
{
    private const int NotableDowntimeSeconds = 3600;

    /// <summary>While seats are out there is a row each midnight.</summary>
    private const int LongestSilenceSeconds = 86400 + 3600;

    /// <summary>A clock that is slewed, or a HAL peer's, may be behind by this much.</summary>
    private const int ClockSlackSeconds = 2;

    private readonly HashSet<int> _halServers = [];
    private bool _knowsWhatIsOut;
    private bool? _isNamed;

    /// <summary>0 before the first commit.</summary>
    public long LastSequence { get; private set; }

    public long LastTime => use.Now;

    public void Take(MergedCommit merged)
    {
        var commit = merged.Fullest;
        _halServers.UnionWith(merged.HalServers);
        FindGap(merged.BestWitness);

        // A member that records no names must not wipe out those that another has given.
        if (merged.Opening is { } opening && (opening.IsNamed || !_knowsWhatIsOut))
        {
            use.PassTo(opening.Time.ToUnixTimeSeconds());
            use.Open(opening);
            _knowsWhatIsOut = true;
            FollowLevel(commit, opening.IsNamed);
        }

        foreach (var step in merged.Steps)
        {
            PassTo(step.From.ToUnixTimeSeconds(), commit);
            JumpTo(step.To.ToUnixTimeSeconds());
        }

        PassTo(commit.Time, commit);
        if (commit.Rows.Exists(row => row.IsChange))
        {
            FollowLevel(commit, commit.IsNamed);
        }

        use.Count(commit.Rows);
        LastSequence = commit.Sequence;
    }

    public void End()
    {
        if (use.SeatsOut > 0)
        {
            notes.OpenEnd(site, use.Now, use.SeatsOut);
        }

        if (_halServers.ToList() is [> 0 and var only])
        {
            notes.LoneMember(site, use.Now, only);
        }

        use.Close();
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

    private void FollowLevel(BilledCommit commit, bool isNamed)
    {
        if (_isNamed == !isNamed)
        {
            notes.LevelChange(commit, isNamed);
        }

        if (_isNamed == true && !isNamed)
        {
            use.ForgetNames();
        }

        _isNamed = isNamed;
    }
}
