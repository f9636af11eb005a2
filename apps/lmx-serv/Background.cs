using System.Diagnostics;
using System.Runtime.InteropServices;
using Seatwarden.Admin.Services;
using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Server;

namespace Seatwarden.Apps.LmxServ;

/// <summary>
/// Implements -background. The runtime cannot fork, so this starts the server as a child process, which lets go of its pipes once
/// it is ready.
/// </summary>
internal static partial class Background
{
    public const string ChildFlag = "-detached";

    private const string Ready = "The license server has pid";

    public static int Launch(ServiceDefinition service)
    {
        if (OperatingSystem.IsWindows())
        {
            throw new LicensingException(ReturnCode.NotImplemented, "-background is for Unix. On Windows, use -install_service.");
        }

        using var child = new Process();
        child.StartInfo = new ProcessStartInfo(service.Program, service.Arguments().Append(ChildFlag))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        child.Start();
        var errors = child.StandardError.ReadToEndAsync();
        while (child.StandardOutput.ReadLine() is { } line)
        {
            if (line.StartsWith(Ready, StringComparison.Ordinal))
            {
                Console.WriteLine(line);
                return 0;
            }

            Console.Error.WriteLine(line);
        }

        Console.Error.Write(errors.Result);
        return 1;
    }

    public static void Detach(LicenseServer server)
    {
        _ = NewSession();
        foreach (var warning in SetupProblems.Shortened(server.StartWarnings))
        {
            Console.WriteLine(Terminal.AsLine(warning));
        }

        Console.WriteLine($"{Ready} {Environment.ProcessId} and TCP port {server.Port}. Ready to serve...");
        using var nowhere = File.OpenHandle("/dev/null", FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        for (var descriptor = 0; descriptor <= 2; descriptor++)
        {
            _ = Duplicate((int)nowhere.DangerousGetHandle(), descriptor);
        }
    }

    [LibraryImport("libc", EntryPoint = "setsid")]
    private static partial int NewSession();

    [LibraryImport("libc", EntryPoint = "dup2")]
    private static partial int Duplicate(int from, int to);
}
