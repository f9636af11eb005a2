using System.Text;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Apps.LmxRun.Unix;

internal enum ProcessState
{
    Gone,
    Running,
    Stopped,
}

/// <summary>
/// Lists, inspects and kills this process's descendants. On Linux, after <see cref="AdoptOrphans"/>, none can escape from the
/// tree by losing its parent.
/// </summary>
internal static class ProcessTree
{
    private const int BecomeReaper = 36;
    private static readonly TimeSpan BetweenKills = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan LongestBetweenKills = TimeSpan.FromSeconds(1);

    public static void AdoptOrphans()
    {
        if (OperatingSystem.IsLinux())
        {
            _ = Libc.Control(BecomeReaper, 1);
        }
    }

    /// <summary>Without /proc, as on macOS, every process that exists counts as running, even a stopped one.</summary>
    public static ProcessState StateOf(int process) =>
        Read(process)?.State ?? (Libc.Kill(process, 0) == 0 ? ProcessState.Running : ProcessState.Gone);

    /// <returns>Null if the process is gone, or the system has no /proc.</returns>
    public static int? ParentOf(int process) => Read(process)?.Parent;

    /// <summary>Lists the living descendants, parents before their children.</summary>
    public static List<int> Descendants()
    {
        var childrenOf = OperatingSystem.IsLinux() ? ChildrenByProc() : ChildrenOnMac;
        List<int> found = [.. childrenOf(Environment.ProcessId)];
        for (var i = 0; i < found.Count; i++)
        {
            found.AddRange(childrenOf(found[i]));
        }

        return found.FindAll(process => StateOf(process) != ProcessState.Gone);
    }

    /// <summary>Kills all descendants, and returns once none is left. One that runs as another user is waited for.</summary>
    public static void KillAll()
    {
        var pause = BetweenKills;
        while (Descendants() is { Count: > 0 } living)
        {
            living.ForEach(process => _ = Libc.Kill(process, Signals.Kill));
            Thread.Sleep(pause);
            pause = MonotonicTime.Min(pause * 2, LongestBetweenKills);
        }
    }

    /// <summary>The set of signals that are pending for a process. Null if it is gone, or the system has no /proc.</summary>
    public static ulong? PendingFor(int process)
    {
        const string Label = "ShdPnd:";
        var lines = Encoding.Latin1.GetString(TryRead($"/proc/{process}/status") ?? []).Split('\n');
        var line = Array.Find(lines, text => text.StartsWith(Label, StringComparison.Ordinal));
        return line is null ? null : Convert.ToUInt64(line[Label.Length..].Trim(), 16);
    }

    public static byte[]? TryRead(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllBytes(path) : null;
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return null;
        }
    }

    private static Func<int, IEnumerable<int>> ChildrenByProc()
    {
        List<(int Parent, int Child)> links = [];
        foreach (var directory in Directory.Exists("/proc") ? Directory.GetDirectories("/proc") : [])
        {
            var isProcess = Numbers.TryParse(Path.GetFileName(directory), 1, int.MaxValue, out var process);
            if (isProcess && Read(process) is var (_, parent))
            {
                links.Add((parent, process));
            }
        }

        var children = links.ToLookup(link => link.Parent, link => link.Child);
        return parent => children[parent];
    }

    private static unsafe IEnumerable<int> ChildrenOnMac(int parent)
    {
        const int Most = 4096;
        var children = stackalloc int[Most];
        var count = Libc.ListChildren(parent, children, Most * sizeof(int));
        return new Span<int>(children, Math.Clamp(count, 0, Most)).ToArray();
    }

    private static (ProcessState State, int Parent)? Read(int process)
    {
        const int ThreadsField = 17;
        var text = Encoding.Latin1.GetString(TryRead($"/proc/{process}/stat") ?? []);
        var fields = text[(text.LastIndexOf(')') + 1)..].Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (fields.Length <= ThreadsField || !Numbers.TryParse(fields[1], 0, int.MaxValue, out var parent))
        {
            return null;
        }

        // A process whose first thread has ended looks like a zombie while the others work on.
        var state = fields[0] switch
        {
            "T" => ProcessState.Stopped,
            "Z" or "X" when fields[ThreadsField] is "0" or "1" => ProcessState.Gone,
            _ => ProcessState.Running,
        };
        return (state, parent);
    }
}
