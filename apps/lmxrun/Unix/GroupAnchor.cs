using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Lets a paused job outlive the shell that started it. The system sends SIGHUP to a process group with stopped members when
/// the last member's parent in another group of the session ends. So from the first pause on, an idle <c>cat</c> stands in the
/// job's group whose parent is such a process. It stays as long as the wrapper, since its own end would be such an event.
/// </summary>
internal static class GroupAnchor
{
    public const string Flag = "--as-anchor";

    /// <exception cref="IOException">No process can be started.</exception>
    public static void Drop()
    {
        if (IsGroupOrphaned())
        {
            return;
        }

        var (lifeline, far) = Descriptors.Pair();
        Descriptors.KeepFromChildren(lifeline);
        Spawner.Self("seat-anchor", RawStrings.Encode(Flag, far.Invariant()), moreVariables: []);
        _ = Libc.Close(far);
    }

    /// <summary>The parent's part. Its child ends when the wrapper does.</summary>
    public static int Run(string lifeline)
    {
        Signals.Default(Signals.Child);
        var member = Spawner.Idler("/bin/cat", Numbers.Parse(lifeline, 0, int.MaxValue));
        _ = Libc.SetGroup(process: 0, group: 0);
        Descriptors.LetGo(Descriptors.Error);
        WaitStatus.Await(member);
        return 0;
    }

    // Such a group gets no SIGHUP as it is, and would get one when the anchor went.
    private static bool IsGroupOrphaned()
    {
        var ancestor = (int?)Libc.Parent();
        while (ancestor is > 0 and var process && Libc.GroupOf(process) == Libc.GroupOf(0))
        {
            ancestor = ProcessTree.ParentOf(process);
        }

        return ancestor is { } outsider && (outsider == 0 || Libc.SessionOf(outsider) != Libc.SessionOf(0));
    }
}
