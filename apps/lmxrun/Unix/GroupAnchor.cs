using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>Lets a paused job outlive the shell that started it.</summary>
/// <remarks>
/// A process group is orphaned when no member has a parent in another group of the same session. If a group with stopped members
/// becomes orphaned, the kernel sends it SIGHUP, which would kill a paused job when its shell exits.
/// To prevent that, the wrapper starts an anchor process at the first pause. The anchor starts an idle <c>cat</c> in the job's
/// group and then moves to a group of its own, so the job's group always has a member with such a parent. Both stay until the
/// wrapper ends, because their own exit could orphan the group.
/// </remarks>
internal static class GroupAnchor
{
    public const string Flag = "--as-anchor";

    /// <summary>Starts the anchor. Called in the wrapper.</summary>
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

    /// <summary>The anchor's main method. Its <c>cat</c> reads a socket that closes when the wrapper ends.</summary>
    public static int Run(string lifeline)
    {
        Signals.Default(Signals.Child);
        var member = Spawner.Idler("/bin/cat", Numbers.Parse(lifeline, 0, int.MaxValue));
        _ = Libc.SetGroup(process: 0, group: 0);
        Descriptors.LetGo(Descriptors.Error);
        WaitStatus.Await(member);
        return 0;
    }

    // A group that is already orphaned gets no SIGHUP. With an anchor it would get one, when the anchor ended.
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
