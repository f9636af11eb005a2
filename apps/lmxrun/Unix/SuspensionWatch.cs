namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Finds out whether every process of the job is stopped. It lists all processes only when none that it knows is running.
/// </summary>
internal sealed class SuspensionWatch
{
    private List<int> _known = [];
    private volatile bool _isSuspended;

    /// <summary>Any thread may read it.</summary>
    public bool IsSuspended => _isSuspended;

    /// <summary>Before there is a job, the wrapper stands for it.</summary>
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
