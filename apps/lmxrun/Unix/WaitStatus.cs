using System.Runtime.InteropServices;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>What has become of a child, as waitpid reports it.</summary>
internal readonly record struct WaitStatus(int Raw)
{
    private const int AlsoStopped = 2;

    public bool HasContinued => Raw == (OperatingSystem.IsLinux() ? 0xFFFF : 0x137F);

    public int? StopSignal => (Raw & 0xFF) == 0x7F && !HasContinued ? (Raw >> 8) & 0xFF : null;

    public int? FatalSignal => (Raw & 0x7F) is not (0 or 0x7F) and var signal ? signal : null;

    public bool HasEnded => StopSignal is null && !HasContinued;

    /// <summary>The exit code as a shell reports it: 128 plus the signal if a signal ended the process.</summary>
    public int ExitCode => 128 + FatalSignal ?? (Raw >> 8) & 0xFF;

    /// <summary>Blocks until a child changes state.</summary>
    /// <param name="child">The child's process id, or -1 for any child.</param>
    /// <param name="alsoStopsAndContinuations">If false, only the end of a child is reported.</param>
    /// <returns>Null if there is no such child.</returns>
    public static (int Child, WaitStatus Status)? Await(int child, bool alsoStopsAndContinuations = false)
    {
        var options = alsoStopsAndContinuations ? AlsoStopped | (OperatingSystem.IsLinux() ? 8 : 0x10) : 0;
        while (true)
        {
            var found = Libc.Wait(child, out var status, options);
            if (found > 0)
            {
                return (found, new(status));
            }

            if (Marshal.GetLastPInvokeError() != Libc.Interrupted)
            {
                return null;
            }
        }
    }
}
