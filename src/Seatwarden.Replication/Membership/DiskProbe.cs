using Seatwarden.Licensing.Time;

namespace Seatwarden.Replication.Membership;

/// <summary>Tries the disk now and then, aside, since a disk that hangs must not keep this member from saying so.</summary>
internal sealed class DiskProbe(TimeProvider time)
{
    /// <summary>Counted in checks and not in time, so that a process that was frozen gets its chance.</summary>
    private const int ChecksUntilHung = 50;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private Task _running = Task.CompletedTask;
    private TimeSpan _started;
    private int _checksWhileRunning;

    public bool IsRunning => !_running.IsCompleted;

    /// <summary>Called ten times a second.</summary>
    /// <param name="useDisk">One try. Its failure is for the caller to find.</param>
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
