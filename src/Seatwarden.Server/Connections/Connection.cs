using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Connections;

/// <summary>One TCP connection, from its accept to its close.</summary>
internal sealed class Connection
{
    private const int MaxUnanswered = 64;

    private readonly Socket _socket;
    private readonly SemaphoreSlim _room = new(MaxUnanswered);
    private readonly Action _makeRoom;
    private readonly SendQueue _outbox;
    private volatile bool _isClosed;

    public Connection(Socket socket)
    {
        _socket = socket;
        socket.NoDelay = true;
        var address = ((IPEndPoint)socket.RemoteEndPoint!).Address;
        Address = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : new IPAddress(address.GetAddressBytes());
        Stream = new SslStream(new NetworkStream(socket, ownsSocket: true));
        _outbox = new SendQueue(Stream, Close);
        _makeRoom = () => _room.Release();
    }

    public IPAddress Address { get; }

    public SslStream Stream { get; }

    /// <summary>The one shown in the handshake, which decides whose features this connection can ask for.</summary>
    public ServerCredential Credential { get; set; } = null!;

    public Session? Session { get; set; }

    /// <summary>Set by the greeting.</summary>
    public Requester? Who { get; set; }

    public byte[] Binding { get; set; } = [];

    public byte[]? AdminNonce { get; set; }

    public bool CloseMeansGone { get; set; }

    public bool IsClosed => _isClosed;

    /// <summary>Waits while too many replies have not left, so a client that does not read cannot fill memory.</summary>
    public Task AdmitAsync() => _room.WaitAsync();

    /// <summary>The one answer to an admitted request.</summary>
    public void Reply(Message request, Message reply) => _outbox.Post(reply with { Number = request.Number }, _makeRoom);

    public void Push(Message message) => _outbox.Post(message);

    public Task SendAsync(Message message)
    {
        var sent = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _outbox.Post(message, sent.SetResult);
        return sent.Task;
    }

    /// <summary>Tells the client that its seats are safe, then closes.</summary>
    public void Dismiss(string reason) => _ = SendAsync(new Message.NotServing(reason, [])).WaitAsync(TimeSpan.FromSeconds(2)).ContinueWith(_ => Close(), TaskScheduler.Default);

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
