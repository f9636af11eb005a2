using System.Net.Sockets;

namespace Seatwarden.Client.Sockets;

/// <summary>
/// A connected socket as a stream that never blocks and needs no thread pool: whoever awaits a read goes on within the
/// session thread's call. That keeps TLS on that thread too.
/// </summary>
/// <param name="socket">Connected.</param>
/// <param name="endedUnanswered">Hears of an end before the first byte. The reader does not, and can go on elsewhere.</param>
internal sealed class PolledStream(Socket socket, Action endedUnanswered) : Stream, IPolled
{
    private readonly byte[] _received = new byte[4096];
    private readonly Queue<ReadOnlyMemory<byte>> _unsent = new();
    private Socket _socket = socket;
    private List<byte[]>? _unanswered = [];
    private ReadOnlyMemory<byte> _sending;
    private ReadOnlyMemory<byte> _unread;
    private TaskCompletionSource? _arrival;
    private bool _hasEnded;

    public bool WantsToRead => _arrival is not null && !_hasEnded;

    public bool WantsToWrite => !_sending.IsEmpty;

    /// <summary>Whether no byte has come from the other end.</summary>
    public bool IsUnanswered => _unanswered is not null;

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Says everything again on another socket. Only while <see cref="IsUnanswered"/>.</summary>
    public void RepeatOn(Socket another)
    {
        _socket = another;
        _hasEnded = false;
        _sending = default;
        _unsent.Clear();
        _unanswered?.ForEach(bytes => _unsent.Enqueue(bytes));
        SendWhatFits();
    }

    public void OnReady()
    {
        SendWhatFits();
        if (_arrival is not { } arrival)
        {
            return;
        }

        var count = _socket.Receive(_received, SocketFlags.None, out var error);
        if (error == SocketError.WouldBlock)
        {
            return;
        }

        _unread = _received.AsMemory(0, error == SocketError.Success ? count : 0);
        _hasEnded = _unread.IsEmpty;
        if (_hasEnded && IsUnanswered)
        {
            endedUnanswered();
            return;
        }

        _unanswered = null;
        _arrival = null;
        arrival.SetResult();
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (_unread.IsEmpty && !_hasEnded)
        {
            _arrival = new TaskCompletionSource();
            await _arrival.Task.ConfigureAwait(false);
        }

        var count = Math.Min(buffer.Length, _unread.Length);
        _unread[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        var bytes = buffer.ToArray();
        _unanswered?.Add(bytes);
        _unsent.Enqueue(bytes);
        SendWhatFits();
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        Write(buffer.Span);
        return default;
    }

    public override void Flush()
    {
    }

    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    private void SendWhatFits()
    {
        while (!_sending.IsEmpty || _unsent.TryDequeue(out _sending))
        {
            var count = _socket.Send(_sending.Span, SocketFlags.None, out var error);
            if (error == SocketError.WouldBlock)
            {
                return;
            }

            // After any other error the next read finds that the connection has ended.
            _sending = error == SocketError.Success ? _sending[count..] : default;
        }
    }
}
