using System.Text;
using System.Threading.Channels;
using Seatwarden.Apps.LmxRun.Unix;
using Seatwarden.Client.Threads;

namespace Seatwarden.Apps.LmxRun;

/// <summary>lmxrun's own words on standard error. Nothing waits for them, since that may be full, closed or gone.</summary>
internal static class ErrorOutput
{
    private const int MaxBacklog = 200;
    private static readonly TimeSpan LongestFlush = TimeSpan.FromSeconds(1);
    private static readonly Lazy<ChannelWriter<Action>> Backlog = new(StartWriter);

    // If it was closed at the start, its number may by now be a socket's.
    private static readonly bool IsOpen = OperatingSystem.IsWindows() || Descriptors.IsInherited(Descriptors.Error);

    public static void Tell(string message)
    {
        if (IsOpen)
        {
            Backlog.Value.TryWrite(() => Write($"lmxrun: {message}{Environment.NewLine}"));
        }
    }

    /// <summary>Waits a moment for the messages that have not been written.</summary>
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
        var writes = Channel.CreateBounded<Action>(new BoundedChannelOptions(MaxBacklog) { AllowSynchronousContinuations = true });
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
