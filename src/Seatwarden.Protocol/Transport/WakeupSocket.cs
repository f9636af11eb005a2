using System.Net;
using System.Net.Sockets;

namespace Seatwarden.Protocol.Transport;

/// <summary>
/// Wakes a thread that is waiting in Select. It is a datagram socket connected to itself, so nobody else can send to it.
/// </summary>
internal sealed class WakeupSocket : IDisposable
{
    private readonly byte[] _ring = [0];
    private int _isRung;

    public WakeupSocket()
    {
        var address = NewAddress();
        Socket = NonBlockingSocket.Open(address.AddressFamily, SocketType.Dgram, ProtocolType.Unspecified);
        Socket.Bind(address);
        Socket.Connect(Socket.LocalEndPoint as IPEndPoint ?? address);
    }

    public Socket Socket { get; }

    public void Ring()
    {
        try
        {
            if (Interlocked.Exchange(ref _isRung, 1) == 0)
            {
                Socket.Send(_ring, 0, _ring.Length, SocketFlags.None, out _);
            }
        }
        catch (ObjectDisposedException)
        {
            // The thread has ended, and so has the session that wanted to wake it.
        }
    }

    /// <summary>Clears the signal. The thread must call this before it looks for work, or it could miss a wake-up.</summary>
    public void Answer()
    {
        Socket.Receive(_ring, 0, _ring.Length, SocketFlags.None, out _);
        Interlocked.Exchange(ref _isRung, 0);
    }

    public void Dispose() => Socket.Dispose();

    private static EndPoint NewAddress()
    {
#if NET
        // An abstract Unix socket needs no network, not even loopback, and no firewall can block it.
        if (OperatingSystem.IsLinux())
        {
            return new UnixDomainSocketEndPoint($"\0seatwarden-{Guid.NewGuid():N}");
        }
#endif
        return new IPEndPoint(IPAddress.Loopback, 0);
    }
}
