using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;

namespace Seatwarden.Server.Connections;

/// <summary>
/// Sends one connection's frames in the order in which they are posted. Any thread may post, and never has to wait.
/// </summary>
/// <remarks>
/// <list type="bullet">
/// <item>At most one <see cref="DrainAsync"/> runs at a time, or frames would be interleaved.</item>
/// <item>The backlog is bounded for a client that does not read: first the server stops reading its requests, and then it closes
/// the connection.</item>
/// <item>Every frame's callback is called, even after a failure, or its sender would wait for ever.</item>
/// </list>
/// </remarks>
internal sealed class SendQueue(Stream stream, Outbox? outbox, Action onFault)
{
    private const int PauseReadingBytes = 64 * 1024;

    /// <summary>
    /// The backlog at which the connection is closed, not counting the frame that is being written. The client is told what it
    /// has missed when it reconnects.
    /// </summary>
    private const int MaxBacklogBytes = Frames.MaxToClient;

    private readonly Lock _gate = new();
    private readonly Queue<(byte[] Frame, Action? Sent)> _frames = new();
    private TaskCompletionSource? _hasRoom;
    private long _bytes;
    private bool _isSending;
    private bool _hasFailed;

    /// <param name="frame">The bytes to send.</param>
    /// <param name="sent">Called when the frame has been sent, or the send has failed.</param>
    public void Post(byte[] frame, Action? sent = null)
    {
        lock (_gate)
        {
            if (_bytes > MaxBacklogBytes)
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

        if (outbox is null)
        {
            _ = DrainAsync();
        }
        else
        {
            outbox.Send(this);
        }
    }

    /// <summary>
    /// Completes when the backlog is small enough to read another request. Only the connection's reader calls it.
    /// </summary>
    public Task WaitForRoomAsync()
    {
        lock (_gate)
        {
            return _bytes <= PauseReadingBytes
                ? Task.CompletedTask
                : (_hasRoom ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }
    }

    /// <summary>Sends until the queue is empty. The outbox calls this once for each time that it was handed the queue.</summary>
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

    // The handler runs on the thread pool, because the caller may hold a lock that the handler needs.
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
            Invariants.Check(_isSending || _bytes == 0, "An empty queue has no backlog.");
            if (_bytes <= PauseReadingBytes)
            {
                _hasRoom?.SetResult();
                _hasRoom = null;
            }

            return _isSending ? next : null;
        }
    }
}
