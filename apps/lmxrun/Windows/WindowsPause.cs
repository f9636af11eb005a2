using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace Seatwarden.Apps.LmxRun.Windows;

/// <summary>Suspends and resumes the processes of a job object, by the calls that Windows' own Resource Monitor uses.</summary>
[SupportedOSPlatform("windows")]
internal sealed partial class WindowsPause
{
    private const uint SuspendOrResume = 0x800;

    // Windows counts suspensions, so each process is suspended only once.
    private readonly HashSet<int> _suspended = [];

    public void Hold(JobObject job)
    {
        // Repeats until no new process appears, since a process may start a child just before it is suspended.
        while (job.Others().FindAll(_suspended.Add) is { Count: > 0 } running)
        {
            running.ForEach(process => Call(NtSuspendProcess, process));
        }
    }

    public void Release()
    {
        _suspended.ToList().ForEach(process => Call(NtResumeProcess, process));
        _suspended.Clear();
    }

    private static void Call(Func<nint, int> action, int process)
    {
        if (OpenProcess(SuspendOrResume, inherits: 0, process) is not 0 and var handle)
        {
            _ = action(handle);
            _ = CloseHandle(handle);
        }
    }

    [LibraryImport("kernel32")]
    private static partial nint OpenProcess(uint access, int inherits, int process);

    [LibraryImport("kernel32")]
    private static partial int CloseHandle(nint handle);

    [LibraryImport("ntdll")]
    private static partial int NtSuspendProcess(nint process);

    [LibraryImport("ntdll")]
    private static partial int NtResumeProcess(nint process);
}
