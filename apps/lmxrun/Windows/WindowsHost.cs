using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Windows;

/// <summary>Runs the command on Windows, in a job object, and waits until every process in that has ended.</summary>
[SupportedOSPlatform("windows")]
internal sealed class WindowsHost : IJobHost
{
    private const int NoSuchFile = 2;
    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(100);

    private readonly CancellationTokenSource _abandoned = new();
    private readonly List<PosixSignalRegistration> _registrations = [];
    private readonly Lock _gate = new();
    private readonly WindowsPause _pause = new();
    private JobObject? _job;
    private bool _isPaused;

    public WindowsHost()
    {
        // The console sends Ctrl-C and Ctrl-Break to the command directly. This process must outlive it to check in.
        foreach (var signal in (PosixSignal[])[PosixSignal.SIGINT, PosixSignal.SIGQUIT])
        {
            _registrations.Add(PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = true;
                _abandoned.Cancel();
            }));
        }

        // Closing the console ends the command too. Windows ends this process when the handler returns, so the handler blocks,
        // which leaves time for the check-in.
        _registrations.Add(PosixSignalRegistration.Create(PosixSignal.SIGHUP, _ =>
        {
            _abandoned.Cancel();
            Thread.Sleep(Timeout.Infinite);
        }));
    }

    public CancellationToken Abandoned => _abandoned.Token;

    public int ExitWhenAbandoned => 130;

    public bool IsSuspended => false;

    public void Pause(bool isPaused)
    {
        lock (_gate)
        {
            _isPaused = isPaused;
            if (isPaused && _job is not null)
            {
                _pause.Hold(_job);
            }
            else
            {
                _pause.Release();
            }
        }
    }

    public async Task<int> RunAsync(string[] command, JobVariables variables, CancellationToken unlicensed)
    {
        var job = new JobObject();
        using var process = new Process();
        try
        {
            process.StartInfo = WindowsCommand.StartInfoOf(command);
            process.StartInfo.Environment["LMX_LICENSE_SOURCE"] = variables.LicenseSource;
            process.StartInfo.Environment[EnvironmentSettings.JobPathVariable] = variables.JobPath;
            process.Start();
            lock (_gate)
            {
                _job = job;
                Pause(_isPaused);
            }

            await process.WaitForExitAsync(unlicensed);
            while (job.Others().Count > 0)
            {
                await Task.Delay(LookInterval, unlicensed);
            }

            return process.ExitCode;
        }
        catch (Win32Exception e)
        {
            ErrorOutput.Tell($"cannot run {UserText.Quote(command[0])}: {new Win32Exception(e.NativeErrorCode).Message}");
            return e.NativeErrorCode == NoSuchFile ? 127 : 126;
        }
        catch (FormatException e)
        {
            ErrorOutput.Tell($"cannot run {UserText.Quote(command[0])}: {e.Message}");
            return 126;
        }
        catch (OperationCanceledException)
        {
            await KillAllAsync(job);
            return RunCommand.NoLicense;
        }
    }

    // Kills the processes one by one. Terminating the job object would end this process before it has checked the seat in.
    private static async Task KillAllAsync(JobObject job)
    {
        while (job.Others() is { Count: > 0 } others)
        {
            others.ForEach(Kill);
            await Task.Delay(LookInterval);
        }
    }

    private static void Kill(int id)
    {
        try
        {
            using var process = Process.GetProcessById(id);
            process.Kill();
        }
        catch (Exception e) when (e is ArgumentException or InvalidOperationException or Win32Exception)
        {
            // The process has already ended, or is ending.
        }
    }
}
