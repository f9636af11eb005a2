using Seatwarden.Protocol.Framing;

namespace Seatwarden.Server.Connections;

/// <summary>
/// Sends frames in the order they are posted, from any thread, without ever making the caller wait. For a client that does not
/// read, it first has no more requests taken, and then has the connection closed, so that its backlog is bounded in bytes.
/// </summary>
internal sealed class SendQueue(Stream stream, Outbox outbox, Action onFault)
{
    private const int RoomyBytes = 64 * 1024;

    /// <summary>Behind the frame that is being written. What a client misses by the close, it is told when it is back.</summary>
    private const int MostBytes = Frames.MaxToClient;

    private readonly Lock _gate = new();
    private readonly Queue<(byte[] Frame, Action? Sent)> _frames = new();
    private TaskCompletionSource? _roomy;
    private long _bytes;
    private bool _isSending;
    private bool _hasFailed;

    /// <param name="frame">What to send.</param>
    /// <param name="sent">Called once it has left, or never can.</param>
    public void Post(byte[] frame, Action? sent = null)
    {
        lock (_gate)
        {
            if (_bytes > MostBytes)
            {
                Fail();
            }

            _frames.Enqueue((frame, sent));
            _bytes += frame.Length;
            if (_isSending)
            {
                return;
            }

            _isSending = true;
        }

        outbox.Send(this);
    }

    /// <summary>For the one reader of the connection's requests.</summary>
    public Task WaitForRoomAsync()
    {
        lock (_gate)
        {
            return _bytes <= RoomyBytes
                ? Task.CompletedTask
                : (_roomy ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    /// <summary>For the outbox, once for each time that it was handed this queue.</summary>
    public async Task DrainAsync()
    {
        while (Next() is var (frame, sent))
        {
            try
            {
                await stream.WriteAsync(frame);
            }
            catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException)
            {
                Fail();
            }

            sent?.Invoke();
        }
    }

    // Not on this thread: the caller may hold a lock that the handler needs.
    private void Fail()
    {
        if (!Interlocked.Exchange(ref _hasFailed, true))
        {
            ThreadPool.UnsafeQueueUserWorkItem(handler => handler(), onFault, preferLocal: false);
        }
    }

    private (byte[], Action?)? Next()
    {
        lock (_gate)
        {
            _isSending = _frames.TryDequeue(out var next);
            _bytes -= _isSending ? next.Frame.Length : 0;
            if (_bytes <= RoomyBytes)
            {
                _roomy?.SetResult();
                _roomy = null;
            }

            return _isSending ? next : null;
        }
    }
}
