using System.Text;
using System.Threading.Channels;
using Seatwarden.Apps.LmxRun.Unix;
using Seatwarden.Client.Threads;

namespace Seatwarden.Apps.LmxRun;

/// <summary>
/// Writes lmxrun's own messages to standard error. A background thread does the writing, so that a standard error that is full,
/// closed or gone cannot block the caller. Messages are dropped when the backlog is full.
/// </summary>
internal static class ErrorOutput
{
    private const int MaxBacklog = 200;
    private static readonly TimeSpan LongestFlush = TimeSpan.FromSeconds(1);
    private static readonly Lazy<ChannelWriter<Action>> Backlog = new(StartWriter);

    // If standard error was closed at the start, its descriptor number may since have been reused for a socket.
    private static readonly bool IsOpen = OperatingSystem.IsWindows() || Descriptors.IsInherited(Descriptors.Error);

    public static void Tell(string message)
    {
        if (IsOpen)
        {
            Backlog.Value.TryWrite(() => Write($"lmxrun: {message}{Environment.NewLine}"));
        }
    }

    /// <summary>Waits up to a second for the backlog to be written.</summary>
    public static void Flush()
    {
        var written = new TaskCompletionSource();
        if (Backlog.IsValueCreated && Backlog.Value.TryWrite(written.SetResult))
        {
            written.Task.Wait(LongestFlush);
        }
    }

    private static ChannelWriter<Action> StartWriter()
    {
        var options = new BoundedChannelOptions(MaxBacklog) { AllowSynchronousContinuations = true };
        var writes = Channel.CreateBounded<Action>(options);
        DedicatedThread.Run("messages", () =>
        {
            while (true)
            {
                DedicatedThread.RunQuietly(writes.Reader.ReadAsync().AsTask().Result);
            }
        });
        return writes.Writer;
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
