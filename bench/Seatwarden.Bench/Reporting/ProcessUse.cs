using System.Globalization;
using Seatwarden.Licensing.Text;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>What Linux has counted for a process.</summary>
internal static class ProcessUse
{
    /// <summary>Resident memory that is the process's own, without the pages of its files.</summary>
    public static double PrivateMegabytes(Proc process) => Field($"/proc/{process.Id}/status", "RssAnon") / 1024.0;

    public static TimeSpan ProcessorTime(Proc process)
    {
        using var running = Process.GetProcessById(process.Id);
        return running.TotalProcessorTime;
    }

    /// <summary>The processor time of a few requests, which needs a finer count than the clock's ticks.</summary>
    public static async Task<double> MillisecondsSpentAsync(Proc process, Func<Task> work)
    {
        var before = NanosecondsOfThreads(process);
        await work();
        return NanosecondsOfThreads(process).Sum(thread => thread.Value - before.GetValueOrDefault(thread.Key)) / 1e6;
    }

    /// <summary>How often a thread went to sleep, and so had to be woken. Threads that have ended are not counted.</summary>
    public static long Sleeps(Proc process) =>
        Directory.GetDirectories($"/proc/{process.Id}/task").Sum(thread => Field($"{thread}/status", "voluntary_ctxt_switches"));

    /// <summary>Runs a command to its end, and drops its output.</summary>
    public static async Task<(double Seconds, double Megabytes)> TimeAsync(Scratch files, string[] line)
    {
        string[] timed = ["sh", "-c", "exec time -f %M -o peak \"$@\" > /dev/null", "sh", .. line];
        var milliseconds = await Samples.MillisecondsAsync(async () => _ = (await Proc.RunAsync(files.Root, timed)).Ok);
        return (milliseconds / 1000, Numbers.Parse(files.Read("peak").Trim(), 0, int.MaxValue) / 1024.0);
    }

    private static Dictionary<string, long> NanosecondsOfThreads(Proc process)
    {
        Dictionary<string, long> spent = [];
        foreach (var thread in Directory.GetDirectories($"/proc/{process.Id}/task"))
        {
            try
            {
                spent[thread] = long.Parse(File.ReadAllText($"{thread}/schedstat").Split(' ')[0], CultureInfo.InvariantCulture);
            }
            catch (IOException)
            {
                // The thread has just ended, as it does only after it has long been idle.
            }
        }

        return spent;
    }

    private static long Field(string file, string name)
    {
        try
        {
            var line = File.ReadLines(file).First(line => line.StartsWith(name, StringComparison.Ordinal));
            return long.Parse(line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)[1], CultureInfo.InvariantCulture);
        }
        catch (IOException)
        {
            // The thread has just ended.
            return 0;
        }
    }
}
