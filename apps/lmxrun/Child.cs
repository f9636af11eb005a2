using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun;

/// <summary>The command, started as a shell would start it.</summary>
internal sealed partial class Child
{
    private const int Interrupt = 2;
    private const int Quit = 3;
    private const int BrokenPipe = 13;
    private const int Terminate = 15;

    private readonly Process? _process;

    public Child(string[] command, string licenseSource)
    {
        // The runtime ignores SIGPIPE, and a child that inherited that would misbehave in pipelines.
        var ignored = OperatingSystem.IsWindows() ? 0 : SetHandler(BrokenPipe, 0);
        try
        {
            _process = Process.Start(new ProcessStartInfo(Locate(command[0]), command[1..]) { Environment = { ["LMX_LICENSE_SOURCE"] = licenseSource } })!;
            Exit = _process.WaitForExitAsync().ContinueWith(_ => _process.ExitCode, TaskScheduler.Default);
        }
        catch (Win32Exception e)
        {
            RunCommand.Tell($"cannot run {UserText.Quote(command[0])}: {new Win32Exception(e.NativeErrorCode).Message}.");
            Exit = Task.FromResult(e.NativeErrorCode == 2 ? 127 : 126);
        }
        finally
        {
            _ = OperatingSystem.IsWindows() ? 0 : SetHandler(BrokenPipe, ignored);
        }
    }

    /// <summary>The signals that are passed on, with their numbers. The last two are SIGUSR1 and SIGUSR2.</summary>
    public static Dictionary<PosixSignal, int> Signals { get; } = new Dictionary<PosixSignal, int> { [PosixSignal.SIGHUP] = 1, [PosixSignal.SIGINT] = Interrupt, [PosixSignal.SIGQUIT] = Quit, [PosixSignal.SIGTERM] = Terminate }
        .Concat((OperatingSystem.IsWindows() ? [] : OperatingSystem.IsLinux() ? [10, 12] : new[] { 30, 31 }).Select(number => KeyValuePair.Create((PosixSignal)number, number)))
        .ToDictionary();

    public Task<int> Exit { get; }

    public void Forward(int signal)
    {
        // A console's or terminal's own signals reach the command directly, and a second Ctrl-C means something else to many.
        var cameFromTerminal = OperatingSystem.IsWindows() || (signal is Interrupt or Quit && ForegroundGroup(0) == ProcessGroup());
        if (!cameFromTerminal && !Exit.IsCompleted)
        {
            _ = Kill(_process!.Id, signal);
        }
    }

    public async Task TerminateAsync(TimeSpan patience)
    {
        Forward(Terminate);
        if (await Task.WhenAny(Exit, Task.Delay(OperatingSystem.IsWindows() ? TimeSpan.Zero : patience)) != Exit)
        {
            _process!.Kill(entireProcessTree: true);
            await Exit;
        }
    }

    // Process.Start would look beside lmxrun and in the current directory before PATH.
    private static string Locate(string program) => OperatingSystem.IsWindows() ? program
        : program.Contains('/') ? Path.GetFullPath(program)
        : (Environment.GetEnvironmentVariable("PATH") ?? "/usr/bin:/bin").Split(':').Select(directory => Path.GetFullPath(Path.Combine(directory, program)))
            .FirstOrDefault(path => !OperatingSystem.IsWindows() && File.Exists(path) && (File.GetUnixFileMode(path) & (UnixFileMode.UserExecute | UnixFileMode.OtherExecute)) != 0)
            ?? throw new Win32Exception(2);

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Kill(int process, int signal);

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint SetHandler(int signal, nint handler);

    [LibraryImport("libc", EntryPoint = "tcgetpgrp")]
    private static partial int ForegroundGroup(int descriptor);

    [LibraryImport("libc", EntryPoint = "getpgrp")]
    private static partial int ProcessGroup();
}
