using System.Buffers;
using System.Text;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Hosting;

/// <summary>Writes lines on a thread of its own, so that a slow disk or an unread pipe never holds up a request.</summary>
internal sealed class LogSink : IDisposable
{
    private const int MaxBacklogBytes = 8 * 1024 * 1024;
    private static readonly TimeSpan Gather = TimeSpan.FromMilliseconds(40);

    private readonly object _gate = new();
    private readonly Action<ReadOnlyMemory<byte>> _write;
    private readonly Func<long, string> _describeLoss;
    private readonly Thread _thread;
    private ArrayBufferWriter<byte> _backlog = new();
    private long _lost;
    private bool _closing;

    public LogSink(Action<ReadOnlyMemory<byte>> write, Func<long, string> describeLoss)
    {
        _write = write;
        _describeLoss = describeLoss;
        _thread = new Thread(Run) { IsBackground = true, Name = "log" };
        _thread.Start();
    }

    public void Add(string line)
    {
        lock (_gate)
        {
            if (_backlog.WrittenCount > MaxBacklogBytes)
            {
                _lost++;
                return;
            }

            if (_backlog.WrittenCount == 0)
            {
                Monitor.Pulse(_gate);
            }

            if (_lost > 0)
            {
                Encoding.UTF8.GetBytes(_describeLoss(_lost), _backlog);
                _lost = 0;
            }

            Encoding.UTF8.GetBytes(line, _backlog);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _closing = true;
            Monitor.Pulse(_gate);
        }

        _thread.Join(TimeSpan.FromSeconds(3));
    }

    private void Run()
    {
        for (var batch = new ArrayBufferWriter<byte>(); ; batch.ResetWrittenCount())
        {
            lock (_gate)
            {
                while (_backlog.WrittenCount == 0)
                {
                    if (_closing)
                    {
                        return;
                    }

                    Monitor.Wait(_gate);
                }

                (batch, _backlog) = (_backlog, batch);
            }

            try
            {
                _write(batch.WrittenMemory);
            }
            catch (Exception e) when (TextFile.IsFileError(e) || e is ArgumentOutOfRangeException)
            {
                lock (_gate)
                {
                    _lost += batch.WrittenSpan.Count((byte)'\n');
                }
            }

            // Under load, one write for many lines.
            Thread.Sleep(Gather);
        }
    }
}
