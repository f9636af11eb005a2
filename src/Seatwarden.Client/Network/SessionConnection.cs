using System.Net.Sockets;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Client.Network;

/// <summary>A greeted connection, on which messages come and go at any time.</summary>
internal sealed class SessionConnection : IDisposable
{
    // SIO_TCP_INITIAL_RTO with no repeats of the SYN, without which Windows takes seconds to report a refusal.
    private const int WindowsRetryControl = unchecked((int)0x98000011);
    private static readonly byte[] WindowsNoRetries = [0xFF, 0xFF, 0xFE, 0];
    private static readonly TimeSpan KnockTime = TimeSpan.FromMilliseconds(250);

    private readonly RequestConnection _connection;
    private readonly SendQueue _sendQueue;

    public SessionConnection(RequestConnection connection) => (_connection, _sendQueue) = (connection, new SendQueue(connection.Stream, connection.Dispose));

    public ServerAddress Server => _connection.Server;

    public void Send(Message message) => _sendQueue.Post(message);

    /// <summary>Ends when the connection does.</summary>
    public async Task ListenAsync(Action<SessionConnection, Message> receive)
    {
        try
        {
            while (await Frames.ReadAsync(_connection.Stream, Frames.MaxToClient, CancellationToken.None).ConfigureAwait(false) is { } body)
            {
                receive(this, MessageCodec.Decode(body));
            }
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException)
        {
            // However it ended, the session dials again.
        }
    }

    /// <summary>
    /// Whether the server's port refuses connections now. It asks on the caller's thread, so that a busy thread pool
    /// cannot make a dead server look like a cut line.
    /// </summary>
    public bool IsServerGone()
    {
        try
        {
            using var knock = new Socket(_connection.Endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { Blocking = false };
            _ = OperatingSystem.IsWindows() ? knock.IOControl(WindowsRetryControl, WindowsNoRetries, null) : 0;
            try
            {
                knock.Connect(_connection.Endpoint);
            }
            catch (SocketException e) when (e.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
            {
                knock.Poll(KnockTime, SelectMode.SelectWrite);
            }

            return (SocketError)(int)knock.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error)! == SocketError.ConnectionRefused;
        }
        catch (SocketException e)
        {
            return e.SocketErrorCode == SocketError.ConnectionRefused;
        }
    }

    public void Dispose() => _connection.Dispose();
}
