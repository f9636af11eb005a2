using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

/// <summary>
/// One server that runs in the background as this user. It needs no rights, and does not start with the machine.
/// </summary>
internal sealed partial class UserProcess(ServiceDefinition service, string directory) : ServiceManager
{
    private const int Terminate = 15;

    private string PidFile => Path.Combine(directory, service.Name + ".pid");

    public override string Install(ServiceDefinition definition) =>
        $"Added {definition.Name}. It runs as you once started, and not again after the machine restarts.";

    public override void Uninstall(string name) => Stop(name);

    public override void Start(string name)
    {
        var (exitCode, output) = ChildProcess.Run(service.Program, service.Arguments().Append("-background"));
        var pid = Pid().Match(output);
        if (exitCode != 0 || !pid.Success)
        {
            throw new LicensingException(ReturnCode.BadConfiguration, $"{name} did not start. {output}");
        }

        using var process = Process.GetProcessById(Numbers.Parse(pid.Groups[1].Value, 1, int.MaxValue));
        AtomicFile.Write(PidFile, $"{process.Id} {StartOf(process)}", overwrite: true);
    }

    public override void Stop(string name)
    {
        if (Find() is not { } id)
        {
            return;
        }

        _ = Kill(id, Terminate);
        if (!SpinWait.SpinUntil(() => Find() is null, TimeSpan.FromSeconds(30)))
        {
            throw new LicensingException(ReturnCode.UnknownError, $"{name} (pid {id}) does not stop.");
        }
    }

    public override bool IsRunning(string name) => Find() is not null;

    private static long StartOf(Process process) => new DateTimeOffset(process.StartTime).ToUnixTimeSeconds();

    // Returns the server's process id if it is running. The start time is compared too, since process ids are reused.
    private int? Find()
    {
        try
        {
            var fields = File.Exists(PidFile) ? File.ReadAllText(PidFile).Split(' ') : [];
            if (fields is not [var id, var started] || !long.TryParse(started, out var seconds))
            {
                return null;
            }

            using var process = Process.GetProcessById(Numbers.Parse(id, 1, int.MaxValue));
            var isTheSame = Math.Abs(StartOf(process) - seconds) <= 2;
            var isZombie = process.WorkingSet64 == 0;
            return isTheSame && !isZombie ? process.Id : null;
        }
        catch (Exception e) when (e is ArgumentException or InvalidOperationException or FormatException or Win32Exception)
        {
            return null;
        }
    }

    [GeneratedRegex("has pid ([0-9]+)")]
    private static partial Regex Pid();

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Kill(int process, int signal);
}
