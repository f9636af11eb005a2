using System.Runtime.InteropServices;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Becomes the command. It does between fork and exec what .NET cannot: restores signals, and searches as env does.
/// </summary>
internal static class Launcher
{
    public const string Flag = "--as-launcher";

    private const int SignalAtParentsDeath = 1;
    private const int NoSuchFile = 2;

    /// <returns>The command's process id, from the start.</returns>
    /// <exception cref="IOException">It cannot be started.</exception>
    public static int Start(InheritedState inherited, string licenseSource, string[] command)
    {
        var own = RawStrings.Encode(Flag, inherited.Format(), Environment.ProcessId.Invariant(), licenseSource);
        return Spawner.Self("lmxrun", [.. own, .. RawStrings.Find(command)], moreVariables: []);
    }

    /// <summary>Returns only if the command cannot be run.</summary>
    public static unsafe int Run(string[] arguments)
    {
        if (arguments is not [var inherited, var keeper, var licenseSource, var program, ..])
        {
            return RunCommand.NoLicense;
        }

        // For when wrapper and keeper are killed at once.
        if (OperatingSystem.IsLinux())
        {
            _ = Libc.Control(SignalAtParentsDeath, Signals.Kill);
        }

        if (Libc.Parent().Invariant() != keeper)
        {
            return RunCommand.NoLicense;
        }

        var command = RawStrings.ToArray(RawStrings.Arguments[^(arguments.Length - 3)..]);
        _ = Libc.SetVariable("LMX_LICENSE_SOURCE", licenseSource, overwrite: 1);
        InheritedState.Parse(inherited).Restore();
        Libc.Execute(command[0], command);
        var error = Marshal.GetLastPInvokeError();
        ErrorOutput.Tell($"cannot run {UserText.Quote(program)}: {Marshal.GetPInvokeErrorMessage(error)}.");
        ErrorOutput.Flush();
        return error == NoSuchFile ? 127 : 126;
    }
}
