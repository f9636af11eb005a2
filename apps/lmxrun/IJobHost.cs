using Seatwarden.Client.Searching;

namespace Seatwarden.Apps.LmxRun;

/// <summary>The part that a process of lmxrun plays in running the command.</summary>
internal interface IRole;

/// <summary>What a job is told in its environment.</summary>
/// <param name="LicenseSource">The value of LMX_LICENSE_SOURCE.</param>
/// <param name="JobPath">The value of <see cref="EnvironmentSettings.JobPathVariable"/>.</param>
internal sealed record JobVariables(string LicenseSource, string JobPath);

/// <summary>Runs the command in the process that holds the seat.</summary>
internal interface IJobHost : IRole
{
    /// <summary>Is cancelled when the user gives up. It ends the wait for a seat.</summary>
    CancellationToken Abandoned { get; }

    /// <summary>The exit code to use if the user gave up before the command began.</summary>
    int ExitWhenAbandoned { get; }

    /// <summary>
    /// Whether every process of the job is stopped, as by Ctrl-Z. Such a job should not keep its seat for ever.
    /// </summary>
    bool IsSuspended { get; }

    /// <summary>Keeps all of the job's processes from running, or lets them go on.</summary>
    void Pause(bool isPaused);

    /// <summary>Runs the command, and completes when the command and all its descendants have ended.</summary>
    /// <param name="command">The program and its arguments.</param>
    /// <param name="variables">What to add to its environment.</param>
    /// <param name="unlicensed">Cancelling this ends the command and all its descendants.</param>
    /// <returns>
    /// The command's exit code, or <see cref="RunCommand.NoLicense"/> if the job was ended for lack of a license.
    /// </returns>
    Task<int> RunAsync(string[] command, JobVariables variables, CancellationToken unlicensed);
}
