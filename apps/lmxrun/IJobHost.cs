namespace Seatwarden.Apps.LmxRun;

/// <summary>The part that a process of lmxrun plays in running the command.</summary>
internal interface IRole;

/// <summary>Runs the command in the process that holds the seat.</summary>
internal interface IJobHost : IRole
{
    /// <summary>The user has given up before the command began.</summary>
    CancellationToken Abandoned { get; }

    /// <summary>What to exit with then.</summary>
    int ExitWhenAbandoned { get; }

    /// <summary>Whether every process of the job is stopped, so that it should not keep its seat for ever.</summary>
    bool IsSuspended { get; }

    /// <summary>Keeps all of the job's processes from running, or lets them go on.</summary>
    void Pause(bool isPaused);

    /// <summary>Runs the command, and ends when the last process that it has led to does.</summary>
    /// <param name="command">The program and its arguments.</param>
    /// <param name="licenseSource">For LMX_LICENSE_SOURCE.</param>
    /// <param name="unlicensed">Ends all those processes.</param>
    /// <returns>The command's exit code, or <see cref="RunCommand.NoLicense"/> if they were ended.</returns>
    Task<int> RunAsync(string[] command, string licenseSource, CancellationToken unlicensed);
}
