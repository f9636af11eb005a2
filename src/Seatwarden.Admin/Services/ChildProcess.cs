using System.ComponentModel;
using System.Diagnostics;

namespace Seatwarden.Admin.Services;

internal static class ChildProcess
{
    /// <summary>
    /// Runs a program without a shell and waits for it. The output is its standard output, then its standard error.
    /// </summary>
    public static (int ExitCode, string Output) Run(string program, IEnumerable<string> arguments)
    {
        try
        {
            using var process = new Process();
            process.StartInfo = new ProcessStartInfo(program, arguments)
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                CreateNoWindow = true,
            };
            process.Start();
            var errors = process.StandardError.ReadToEndAsync();
            var output = process.StandardOutput.ReadToEnd() + errors.Result;
            process.WaitForExit();
            return (process.ExitCode, output.Trim());
        }
        catch (Win32Exception e)
        {
            return (127, $"Cannot run {program}: {new Win32Exception(e.NativeErrorCode).Message}.");
        }
    }
}
