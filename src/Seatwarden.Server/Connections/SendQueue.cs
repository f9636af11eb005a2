using Seatwarden.Protocol.Framing;

namespace Seatwarden.Server.Connections;

/// <summary>Sends frames in the order they are posted, from any thread, without ever making the caller wait.</summary>
internal sealed class SendQueue(Stream stream, Outbox outbox, Action onFault)
{
    private readonly Lock _gate = new();
    private readonly Queue<(byte[] Frame, Action? Sent)> _frames = new();
    private bool _isSending;

    /// <param name="frame">What to send.</param>
    /// <param name="sent">Called once it has left, or never can.</param>
    public void Post(byte[] frame, Action? sent = null)
    {
        lock (_gate)
        {
            _frames.Enqueue((frame, sent));
            if (_isSending)
            {
                return;
            }

            _isSending = true;
        }

        outbox.Send(this);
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
                // Not from here: the caller may hold a lock that the handler needs.
                ThreadPool.UnsafeQueueUserWorkItem(handler => handler(), onFault, preferLocal: false);
            }

            sent?.Invoke();
        }
    }

    private (byte[], Action?)? Next()
    {
        lock (_gate)
        {
            _isSending = _frames.TryDequeue(out var next);
            return _isSending ? next : null;
        }
    }
}
