using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Lets a paused job outlive the shell that started it. The system sends SIGHUP to a process group with stopped members when
/// the last member's parent in another group of the session ends. So for the time of a pause, an idle <c>cat</c> stands in the
/// job's group whose parent is such a process, and stays.
/// </summary>
internal sealed class GroupAnchor : IDisposable
{
    public const string Flag = "--as-anchor";

    private readonly int _lifeline;
    private readonly int _parent;

    /// <exception cref="IOException">No process can be started.</exception>
    public GroupAnchor()
    {
        (_lifeline, var far) = Descriptors.Pair();
        Descriptors.KeepFromChildren(_lifeline);
        _parent = Spawner.Self("seat-anchor", RawStrings.Encode(Flag, far.Invariant()), moreVariables: []);
        _ = Libc.Close(far);
    }

    /// <summary>The parent's part. Its child ends when the wrapper closes the lifeline, or dies.</summary>
    public static int Run(string lifeline)
    {
        Signals.Default(Signals.Child);
        var member = Spawner.Idler("/bin/cat", Numbers.Parse(lifeline, 0, int.MaxValue));
        _ = Libc.SetGroup(process: 0, group: 0);
        Descriptors.LetGo(Descriptors.Error);
        WaitStatus.Await(member);
        return 0;
    }

    public void Dispose()
    {
        _ = Libc.Close(_lifeline);
        Task.Run(() => WaitStatus.Await(_parent));
    }
}
