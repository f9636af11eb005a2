namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Finds out whether every process of the job is stopped. Listing the job's processes is slow, so it does that only when none of
/// those that it already knows is running. The <see cref="Keeper"/> calls <see cref="Look"/> under its lock.
/// </summary>
internal sealed class SuspensionWatch
{
    private List<int> _known = [];
    private volatile bool _isSuspended;

    /// <summary>The result of the last look. Any thread may read it.</summary>
    public bool IsSuspended => _isSuspended;

    /// <summary>Starts again from one process. Until the job has started, that is the wrapper.</summary>
    public void Watch(int process)
    {
        _known = [process];
        _isSuspended = false;
    }

    public void Look(bool hasJob)
    {
        var areAllStopped = AreAllStopped();
        if (hasJob && !(areAllStopped && _isSuspended) && !_known.Exists(IsRunning))
        {
            _known = ProcessTree.Descendants();
            areAllStopped = AreAllStopped();
        }

        _isSuspended = areAllStopped;
    }

    private static bool IsRunning(int process) => ProcessTree.StateOf(process) == ProcessState.Running;

    private bool AreAllStopped() =>
        _known.Count > 0 && _known.TrueForAll(process => ProcessTree.StateOf(process) == ProcessState.Stopped);
}
