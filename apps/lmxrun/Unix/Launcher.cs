using System.Runtime.InteropServices;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// The process that becomes the command. .NET cannot run code between fork and exec, so this process does that work: it restores
/// the inherited signal settings, and then calls execvp, which searches PATH as <c>env</c> does.
/// </summary>
internal static class Launcher
{
    public const string Flag = "--as-launcher";

    private const int SignalAtParentsDeath = 1;
    private const int NoSuchFile = 2;

    /// <returns>The launcher's process id, which the command keeps.</returns>
    /// <exception cref="IOException">The launcher cannot be started.</exception>
    public static int Start(InheritedState inherited, JobVariables variables, string[] command)
    {
        var keeper = Environment.ProcessId.Invariant();
        var own = RawStrings.Encode(Flag, inherited.Format(), keeper, variables.LicenseSource, variables.JobPath);
        return Spawner.Self("lmxrun", [.. own, .. RawStrings.Find(command)], moreVariables: []);
    }

    /// <summary>Returns only if the command cannot be run.</summary>
    public static unsafe int Run(string[] arguments)
    {
        if (arguments is not [var inherited, var keeper, var licenseSource, var jobPath, var program, ..])
        {
            return RunCommand.NoLicense;
        }

        // Have the kernel kill the command when the keeper dies, in case no process of lmxrun survives to do it.
        if (OperatingSystem.IsLinux())
        {
            _ = Libc.Control(SignalAtParentsDeath, Signals.Kill);
        }

        if (Libc.Parent().Invariant() != keeper)
        {
            return RunCommand.NoLicense;
        }

        var command = RawStrings.ToArray(RawStrings.Arguments[^(arguments.Length - 4)..]);
        _ = Libc.SetVariable("LMX_LICENSE_SOURCE", licenseSource, overwrite: 1);
        _ = Libc.SetVariable(EnvironmentSettings.JobPathVariable, jobPath, overwrite: 1);
        InheritedState.Parse(inherited).Restore();
        Libc.Execute(command[0], command);
        var error = Marshal.GetLastPInvokeError();
        ErrorOutput.Tell($"cannot run {UserText.Quote(program)}: {Marshal.GetPInvokeErrorMessage(error)}.");
        ErrorOutput.Flush();
        return error == NoSuchFile ? 127 : 126;
    }
}
