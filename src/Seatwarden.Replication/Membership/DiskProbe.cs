using Seatwarden.Licensing.Time;

namespace Seatwarden.Replication.Membership;

/// <summary>
/// Tests the disk once a second in the background, so that a disk that hangs cannot keep this member from saying so.
/// </summary>
internal sealed class DiskProbe(TimeProvider time)
{
    /// <summary>The limit counts checks and not time, so that a process that was frozen does not blame its disk.</summary>
    private const int ChecksUntilHung = 50;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private Task _running = Task.CompletedTask;
    private TimeSpan _started;
    private int _checksWhileRunning;

    public bool IsRunning => !_running.IsCompleted;

    /// <summary>Starts a probe if one is due, and returns a fault if the last one hangs. Called ten times a second.</summary>
    /// <param name="useDisk">One probe. It must record its own failure, since its exception is not observed here.</param>
    public MemberFault? Check(Action useDisk)
    {
        if (IsRunning)
        {
            return ++_checksWhileRunning > ChecksUntilHung ? MemberFault.Hang : null;
        }

        if (time.Monotonic() - _started >= Interval)
        {
            _started = time.Monotonic();
            _checksWhileRunning = 0;
            _running = Task.Run(useDisk);
        }

        return null;
    }
}
