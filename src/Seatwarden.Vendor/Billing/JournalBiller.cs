using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>
/// Takes one journal's commits in order, and deals with what lies between two of them: gaps, downtime, clock steps and changes of
/// USAGE_LEVEL. It writes the notes for those, and leaves the counting to <see cref="JournalUse"/>.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>Commit numbers only rise, or rows would be counted twice. <see cref="Biller"/> starts a new instance after a
/// restore.</item>
/// <item>A clock step is not billed as time. If the clock jumps from 10:00 to 15:00, a seat held from 9:00 to 16:00 counts for
/// two hours.</item>
/// <item>An opening balance without names is used only at the start or after a gap. Otherwise a HAL member that records no names
/// would erase those that another member has recorded.</item>
/// </list>
/// It is not thread-safe.
/// </remarks>
internal sealed class JournalBiller(string site, JournalUse use, BillNotes notes)
{
    private const int NotableDowntimeSeconds = 3600;

    /// <summary>A server writes a row each midnight while seats are out, so a longer silence deserves a note.</summary>
    private const int LongestSilenceSeconds = 86400 + 3600;

    /// <summary>
    /// Time may go back this far without counting as a step, as when a clock is slewed or a HAL peer's is behind.
    /// </summary>
    private const int ClockSlackSeconds = 2;

    private int[] _lastHalServers = [];
    private long _seatsAtEnd;
    private bool _knowsWhatIsOut;
    private bool? _isNamed;

    /// <summary>The number of the last commit taken, or 0 before the first.</summary>
    public long LastSequence { get; private set; }

    public long LastTime => use.Now;

    public void Take(MergedCommit merged)
    {
        var commit = merged.Fullest;
        Invariants.Check(commit.Sequence > LastSequence, "A journal's commits are billed in rising order.");
        // A lone SHUTDOWN row does not show that a member was cut off: the others may just have stopped first.
        if (commit.Rows is not [{ Action: "SHUTDOWN" }] || _lastHalServers.Length == 0)
        {
            _lastHalServers = merged.HalServers;
        }

        FindGap(merged.BestCopy);

        // An opening balance is dated either at the previous row, before any clock step, or at this commit, after them.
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

    /// <summary>Adds the notes about where the record ends. Called only if no other journal continues this one.</summary>
    public void NoteEnd()
    {
        notes.End(site, use.Now, _seatsAtEnd);
        if (_lastHalServers.Distinct().ToList() is [> 0 and var only])
        {
            notes.LoneMember(site, use.Now, only);
        }
    }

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
