using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Protocol.Transport;

/// <summary>Sends frames in the order they are posted, from any thread, without ever making the caller wait.</summary>
internal sealed class SendQueue(Stream stream, Action onFault)
{
    private readonly Queue<(byte[] Frame, Action? Sent)> _frames = new();
    private bool _sending;

    /// <param name="message">What to send.</param>
    /// <param name="sent">Called once it has left, or never can.</param>
    public void Post(Message message, Action? sent = null)
    {
        var frame = MessageCodec.Encode(message);
        lock (_frames)
        {
            _frames.Enqueue((frame, sent));
            if (_sending)
            {
                return;
            }

            _sending = true;
        }

        _ = DrainAsync();
    }

    private async Task DrainAsync()
    {
        while (Next() is var (frame, sent))
        {
            try
            {
                await stream.WriteAsync(frame).ConfigureAwait(false);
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
        lock (_frames)
        {
            _sending = _frames.TryDequeue(out var next);
            return _sending ? next : null;
        }
    }
}
