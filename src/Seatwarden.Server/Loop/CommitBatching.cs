namespace Seatwarden.Server.Loop;

/// <summary>How many jobs the next turn waits for, and how long at most.</summary>
internal readonly record struct BatchTarget(int Jobs, TimeSpan Longest);

/// <summary>
/// Where commits are slow and many clients ask without a pause, those who have just been answered would miss the next commit
/// by a moment, and each commit would serve half of them. So the next one waits for them, for about half of what it will take.
/// </summary>
internal sealed class CommitBatching
{
    private const int Smallest = 8;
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
        if (answered < Smallest || milliseconds < SlowCommitMilliseconds)
        {
            return null;
        }

        // A thread waits in whole milliseconds.
        var longest = Math.Ceiling(Math.Min(milliseconds / 2, LongestWaitMilliseconds));
        return new(_waitingAtCommit + answered, TimeSpan.FromMilliseconds(longest));
    }
}
