using System.Buffers;
using System.Text;
using System.Threading.Channels;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Hosting;

/// <summary>
/// Writes lines on a thread of its own, so that a slow disk or an unread pipe never holds up a request. Lines that do not fit
/// into the backlog are dropped, and the log later says how many.
/// </summary>
internal sealed class LogSink : IDisposable
{
    private const int MaxBacklogCharacters = 4 * 1024 * 1024;
    private const int MaxWriteBytes = 1024 * 1024;
    private static readonly TimeSpan PauseBetweenWrites = TimeSpan.FromMilliseconds(40);

    // The channel is bounded by _backlogCharacters, since its own bound would count lines of any length.
    private readonly Channel<string> _lines =
        Channel.CreateUnbounded<string>(new() { SingleReader = true, AllowSynchronousContinuations = true });

    private readonly Action<ReadOnlyMemory<byte>> _write;
    private readonly Func<long, string> _describeLoss;
    private readonly Thread _thread;
    private long _backlogCharacters;
    private long _lostLines;

    public LogSink(Action<ReadOnlyMemory<byte>> write, Func<long, string> describeLoss)
    {
        _write = write;
        _describeLoss = describeLoss;
        _thread = new Thread(Run) { IsBackground = true, Name = "log" };
        _thread.Start();
    }

    public void Add(string line)
    {
        if (Volatile.Read(ref _backlogCharacters) > MaxBacklogCharacters)
        {
            Interlocked.Increment(ref _lostLines);
            return;
        }

        var text = Interlocked.Exchange(ref _lostLines, 0) is > 0 and var lost ? _describeLoss(lost) + line : line;
        Interlocked.Add(ref _backlogCharacters, text.Length);
        _lines.Writer.TryWrite(text);
    }

    public void Dispose()
    {
        _lines.Writer.TryComplete();
        _thread.Join(TimeSpan.FromSeconds(3));
    }

    private void Run()
    {
        var batch = new ArrayBufferWriter<byte>();
        while (_lines.Reader.WaitToReadAsync().AsTask().Result)
        {
            batch.ResetWrittenCount();
            while (batch.WrittenCount < MaxWriteBytes && _lines.Reader.TryRead(out var line))
            {
                Interlocked.Add(ref _backlogCharacters, -line.Length);
                Encoding.UTF8.GetBytes(line, batch);
            }

            Write(batch.WrittenMemory);

            // The pause lets one write take many lines under load.
            Thread.Sleep(batch.WrittenCount < MaxWriteBytes ? PauseBetweenWrites : TimeSpan.Zero);
        }
    }

    private void Write(ReadOnlyMemory<byte> lines)
    {
        try
        {
            _write(lines);
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentOutOfRangeException)
        {
            Interlocked.Add(ref _lostLines, lines.Span.Count((byte)'\n'));
        }
    }
}
