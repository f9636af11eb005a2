using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace Seatwarden.Apps.LmxRun.Windows;

/// <summary>
/// A Windows job object that contains this process, and therefore all its descendants. Windows kills them when this process ends,
/// even if it crashes.
/// </summary>
[SupportedOSPlatform("windows")]
internal sealed unsafe partial class JobObject
{
    private const int ProcessIdList = 3;
    private const int ExtendedLimits = 9;
    private const uint KillOnClose = 0x2000;
    private const int MostListed = 1024;

    // Never closed, since that would kill this process too.
    private readonly nint _handle = CreateJobObject(0, 0);

    /// <exception cref="IOException">The job object cannot be set up.</exception>
    public JobObject()
    {
        // JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with its flags after two 64-bit times.
        var size = Environment.Is64BitProcess ? 144 : 112;
        var limits = stackalloc uint[size / sizeof(uint)];
        limits[4] = KillOnClose;
        using var self = Process.GetCurrentProcess();
        var isSetUp = _handle != 0 && SetInformationJobObject(_handle, ExtendedLimits, limits, size);
        if (!isSetUp || !AssignProcessToJobObject(_handle, self.Handle))
        {
            throw new IOException($"Cannot make a job object for the command: {Marshal.GetLastPInvokeErrorMessage()}");
        }
    }

    /// <summary>The ids of the other processes in the job object. A very long list is cut short.</summary>
    public List<int> Others()
    {
        // JOBOBJECT_BASIC_PROCESS_ID_LIST: two 32-bit counts, then the ids. If they do not all fit, the call fails but still
        // fills the buffer.
        var size = (2 * sizeof(int)) + (MostListed * sizeof(nint));
        var list = stackalloc int[size / sizeof(int)];
        QueryInformationJobObject(_handle, ProcessIdList, list, size, 0);
        var ids = new Span<nint>(list + 2, list[1]).ToArray();
        return [.. ids.Select(id => (int)id).Where(id => id != Environment.ProcessId)];
    }

    [LibraryImport("kernel32", EntryPoint = "CreateJobObjectW", SetLastError = true)]
    private static partial nint CreateJobObject(nint attributes, nint name);

    [LibraryImport("kernel32", SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool SetInformationJobObject(nint job, int kind, void* information, int size);

    [LibraryImport("kernel32", SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool AssignProcessToJobObject(nint job, nint process);

    [LibraryImport("kernel32")]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool QueryInformationJobObject(nint job, int kind, void* information, int size, nint returned);
}
