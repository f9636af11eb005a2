using System.Text;
using Seatwarden.Apps.LmxRun.Unix;
using Seatwarden.Client.Threads;

namespace Seatwarden.Apps.LmxRun;

/// <summary>lmxrun's own words on standard error. Nothing waits for them, since that may be full, closed or gone.</summary>
internal static class ErrorOutput
{
    private const int MaxBacklog = 200;
    private static readonly TimeSpan LongestFlush = TimeSpan.FromSeconds(1);
    private static readonly Queue<string> Backlog = new();

    // If it was closed at the start, its number may by now be a socket's.
    private static readonly bool IsOpen = OperatingSystem.IsWindows() || Descriptors.IsInherited(Descriptors.Error);

    public static void Tell(string message)
    {
        lock (Backlog)
        {
            if (!IsOpen || Backlog.Count >= MaxBacklog)
            {
                return;
            }

            Backlog.Enqueue($"lmxrun: {message}{Environment.NewLine}");
            if (Backlog.Count == 1)
            {
                DedicatedThread.Run("messages", WriteAll);
            }
        }
    }

    /// <summary>Waits a moment for what has not been written.</summary>
    public static void Flush()
    {
        lock (Backlog)
        {
            if (Backlog.Count > 0)
            {
                Monitor.Wait(Backlog, LongestFlush);
            }
        }
    }

    private static void WriteAll()
    {
        for (var isDone = false; !isDone;)
        {
            DedicatedThread.RunQuietly(() => Write(First()));
            lock (Backlog)
            {
                Backlog.Dequeue();
                isDone = Backlog.Count == 0;
                if (isDone)
                {
                    Monitor.PulseAll(Backlog);
                }
            }
        }
    }

    private static string First()
    {
        lock (Backlog)
        {
            return Backlog.Peek();
        }
    }

    private static void Write(string line)
    {
        if (OperatingSystem.IsWindows())
        {
            Console.Error.Write(line);
        }
        else
        {
            // Console would switch the job's terminal to another keypad mode.
            Descriptors.Write(Descriptors.Error, Encoding.UTF8.GetBytes(line));
        }
    }
}
