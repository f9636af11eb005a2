using System.Net.Security;
using System.Net.Sockets;

namespace Seatwarden.Protocol.Transport;

/// <summary>A TLS stream that remembers which of a host's addresses it reached.</summary>
internal sealed class TlsConnection(Socket socket) : SslStream(new NetworkStream(socket, ownsSocket: true))
{
    public System.Net.EndPoint Endpoint { get; } = socket.RemoteEndPoint!;
}
