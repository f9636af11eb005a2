namespace Seatwarden.Server.Loop;

/// <summary>How many jobs the next turn waits for, and how long at most.</summary>
internal readonly record struct BatchTarget(int Jobs, TimeSpan Longest);

/// <summary>
/// Decides whether the next turn should wait briefly for more jobs. When commits are slow and many clients send requests back to
/// back, the clients that were just answered would narrowly miss the next commit, and each commit would serve only half of the
/// clients. So the next turn waits for them, for up to half the time that the last commit took.
/// </summary>
internal sealed class CommitBatching
{
    private const int SmallestBatch = 8;
    private const double SlowCommitMilliseconds = 1;
    private const double LongestWaitMilliseconds = 5;

    private TimeSpan _commitTook;
    private int _waitingAtCommit;

    public void NoteCommit(TimeSpan duration, int waitingJobs)
    {
        _commitTook = duration;
        _waitingAtCommit = waitingJobs;
    }

    public BatchTarget? AfterTurn(int answered)
    {
        var milliseconds = _commitTook.TotalMilliseconds;
        _commitTook = TimeSpan.Zero;
        if (answered < SmallestBatch || milliseconds < SlowCommitMilliseconds)
        {
            return null;
        }

        // Round up, because a thread waits in whole milliseconds.
        var longest = Math.Ceiling(Math.Min(milliseconds / 2, LongestWaitMilliseconds));
        return new(_waitingAtCommit + answered, TimeSpan.FromMilliseconds(longest));
    }
}
