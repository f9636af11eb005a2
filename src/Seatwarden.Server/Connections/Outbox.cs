using System.Collections.Concurrent;
using System.Net.Sockets;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Connections;

/// <summary>
/// Collects the replies of a busy turn, and hands them to the <see cref="PollingThread"/> to send. The ledger's thread goes on to
/// its next commit meanwhile, and the polling thread is already awake for the requests that follow those replies.
/// </summary>
internal sealed class Outbox : IDisposable
{
    /// <summary>Sending fewer replies than this takes less time than waking another thread.</summary>
    private const int FewestToHandOver = 4;

    private readonly WakeupSocket? _wakeup = PollingThread.CanBeUsed ? new() : null;
    private readonly List<SendQueue> _gathered = [];
    private readonly ConcurrentQueue<SendQueue> _handedOver = new();
    private Thread? _gatherer;

    public Outbox()
    {
        if (_wakeup is not null)
        {
            PollingThread.ContinueOn(_wakeup.Socket);
            _ = SendWhenRungAsync(_wakeup);
        }
    }

    /// <summary>Holds back what the calling thread sends until <see cref="Release"/>. Only one thread may gather.</summary>
    public void Gather() => _gatherer = _wakeup is null ? null : Thread.CurrentThread;

    public void Send(SendQueue queue)
    {
        if (_gatherer == Thread.CurrentThread)
        {
            _gathered.Add(queue);
        }
        else
        {
            _ = queue.DrainAsync();
        }
    }

    public void Release()
    {
        _gatherer = null;
        if (_gathered.Count < FewestToHandOver)
        {
            _gathered.ForEach(queue => _ = queue.DrainAsync());
        }
        else
        {
            _gathered.ForEach(_handedOver.Enqueue);
            _wakeup?.Ring();
        }

        _gathered.Clear();
    }

    public void Dispose()
    {
        _wakeup?.Dispose();
        SendHandedOver();
    }

    private async Task SendWhenRungAsync(WakeupSocket wakeup)
    {
        var ring = new byte[1];
        var stepsInARow = 0;
        try
        {
            while (true)
            {
                var ringing = wakeup.Socket.ReceiveAsync(ring.AsMemory(), SocketFlags.Peek);
                stepsInARow = ringing.IsCompleted ? stepsInARow + 1 : 0;
                await ringing;
                if (stepsInARow == PollingThread.StepsInARow)
                {
                    await Task.Yield();
                }

                wakeup.Answer();
                SendHandedOver();
            }
        }
        catch (Exception e) when (Frames.IsConnectionFault(e))
        {
            // The wakeup socket was closed, because the server is stopping.
        }
    }

    private void SendHandedOver()
    {
        for (var count = _handedOver.Count; count > 0 && _handedOver.TryDequeue(out var queue); count--)
        {
            _ = queue.DrainAsync();
        }
    }
}
