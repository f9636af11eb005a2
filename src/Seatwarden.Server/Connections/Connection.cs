using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Seatwarden.Licensing.HostIds;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Connections;

/// <summary>One TCP connection, from its accept to its close.</summary>
internal sealed class Connection
{
    private const int MaxUnanswered = 64;
    private static readonly TimeSpan DismissalTime = TimeSpan.FromSeconds(2);

    private readonly Socket _socket;
    private readonly SemaphoreSlim _room = new(MaxUnanswered);
    private readonly Action _makeRoom;
    private readonly SendQueue _sendQueue;
    private volatile bool _isClosed;

    public Connection(Socket socket)
    {
        _socket = socket;
        socket.NoDelay = true;
        Address = IPAddresses.Plain((socket.RemoteEndPoint as IPEndPoint)?.Address ?? IPAddress.None);
        Stream = new SslStream(new NetworkStream(socket, ownsSocket: true));
        _sendQueue = new SendQueue(Stream, Close);
        _makeRoom = () => _room.Release();
    }

    public IPAddress Address { get; }

    public SslStream Stream { get; }

    /// <summary>Whether the start of a client's TLS handshake has come.</summary>
    public bool HasSpoken { get; set; }

    public bool IsClosed => _isClosed;

    /// <summary>Waits while too many replies have not left, so a client that does not read cannot fill memory.</summary>
    public Task AdmitAsync() => _room.WaitAsync();

    /// <summary>The one answer to an admitted request.</summary>
    public void Reply(Message request, Message reply) =>
        _sendQueue.Post(reply with { Number = request.Number }, _makeRoom);

    public void Push(Message message) => _sendQueue.Post(message);

    public Task SendAsync(Message message)
    {
        var sent = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _sendQueue.Post(message, sent.SetResult);
        return sent.Task;
    }

    /// <summary>Tells the client that its seats are safe, then closes.</summary>
    public void Dismiss(string reason) => _ = SendAsync(new Message.NotServing(reason, []))
        .WaitAsync(DismissalTime)
        .ContinueWith(_ => Close(), TaskScheduler.Default);

    public void Close()
    {
        _isClosed = true;
        try
        {
            _socket.Shutdown(SocketShutdown.Both);
        }
        catch (Exception e) when (e is SocketException or ObjectDisposedException)
        {
            // It is closed already.
        }

        _socket.Dispose();
    }
}
