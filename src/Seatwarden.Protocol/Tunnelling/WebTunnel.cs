using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Tls;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Protocol.Tunnelling;

/// <summary>
/// Carries our TLS through a WebSocket, within HTTPS or plain HTTP. Like <see cref="TlsEngine"/> it has no socket, and only one
/// thread at a time may use it.
/// </summary>
/// <remarks>
/// .NET's ClientWebSocket needs the thread pool, so an application that fills the pool would lose its seats. And the web server's
/// certificate is not checked: all trust comes from the TLS inside, and an expired certificate or an inspecting proxy must cost
/// nobody a seat. So nothing secret may go into the request.
/// </remarks>
internal sealed class WebTunnel
{
    /// <summary>The header in which a server of ours says why it takes no connection.</summary>
    public const string ReasonHeader = "Seatwarden-Reason";

    private readonly Uri _url;
    private readonly TlsClientProtocol? _https;
    private readonly WebSocketFrames _frames;
    private readonly ByteQueue _received = new();
    private readonly ByteQueue _unsent = new();
    private readonly string _key = Convert.ToBase64String(RandomNumberGenerator.GetBytes(16));
    private StringBuilder? _response;

    public WebTunnel(Uri url)
    {
        (_url, _frames) = (url, new(Write));
        _https = url.Scheme == Uri.UriSchemeHttps ? new() : null;
        _https?.Connect(new AnyCertificate(url));
        AskOnceConnected();
    }

    /// <summary>Whether the server has agreed to the WebSocket, so that <see cref="Send"/> may be called.</summary>
    public bool IsOpen { get; private set; }

    public bool IsClosed => _frames.IsClosed || _https?.IsClosed == true;

    public int Unsent => _https?.GetAvailableOutputBytes() ?? _unsent.Available;

    public void Send(byte[] payload) => _frames.Send(payload);

    public int TakeUnsent(byte[] buffer)
    {
        if (_https is not null)
        {
            return _https.ReadOutput(buffer, 0, buffer.Length);
        }

        var count = Math.Min(buffer.Length, _unsent.Available);
        _unsent.RemoveData(buffer, 0, count, skip: 0);
        return count;
    }

    /// <summary>Takes bytes from the network, and passes on those that came through the tunnel.</summary>
    /// <exception cref="ConnectionException">The tunnel cannot be opened.</exception>
    public void Receive(byte[] bytes, int count, Action<byte[]> deliver)
    {
        try
        {
            Decrypt(bytes, count);
            AskOnceConnected();
            while (!IsOpen && _response is not null && _received.Available > 0)
            {
                IsOpen = HttpHead.Add(_response, _received.RemoveData(1, skip: 0)[0]) is { } head && Accepts(head);
            }
        }
        catch (Exception e) when (!IsOpen && e is IOException or InvalidDataException)
        {
            throw Failure($"What answers there does not speak {_url.Scheme.ToUpperInvariant()}. Check the URL's start and port.");
        }

        _frames.Receive(_received, deliver);
    }

    private static ConnectionException Failure(string message) => new(new(ReturnCode.NoNetworkHost, message));

    private void Decrypt(byte[] bytes, int count)
    {
        _https?.OfferInput(bytes, 0, count);
        var plain = _https is null ? bytes : new byte[count = _https.GetAvailableInputBytes()];
        _received.AddData(plain, 0, _https?.ReadInput(plain, 0, count) ?? count);
    }

    private void AskOnceConnected()
    {
        if (_response is null && _https?.IsConnected != false)
        {
            _response = new();
            var host = _url.HostNameType == UriHostNameType.Dns ? _url.IdnHost : _url.Host;
            Write(Encoding.ASCII.GetBytes(
                $"GET {_url.AbsolutePath} HTTP/1.1\r\nHost: {host}{(_url.IsDefaultPort ? "" : $":{_url.Port.Invariant()}")}\r\n"
                + $"User-Agent: {Product.Name}/{Product.Version}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
                + $"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {_key}\r\n"
                + $"Sec-WebSocket-Protocol: {WebSocketFrames.Subprotocol}\r\n\r\n"));
        }
    }

    private bool Accepts(HttpHead head) => head switch
    {
        { Status: 101 } when head.Headers["Sec-WebSocket-Accept"].Contains(WebSocketFrames.AcceptOf(_key)) => true,
        _ when head.Headers[ReasonHeader].FirstOrDefault() is { } reason => throw Failure(UserText.OneLine(reason)),
        { Status: 502 or 503 or 504 } => throw Failure($"A proxy on the way cannot reach the server (HTTP {head.Status})."),
        _ => throw Failure(
            $"The request for a WebSocket got HTTP {head.Status}. A proxy on the way forbids WebSockets or drops the header "
            + "Upgrade, or that URL has no license server."),
    };

    private void Write(byte[] bytes)
    {
        _https?.WriteApplicationData(bytes, 0, bytes.Length);
        _unsent.AddData(bytes, 0, _https is null ? bytes.Length : 0);
    }

    private sealed class AnyCertificate(Uri url) : DefaultTlsClient(TlsPolicy.Crypto), TlsAuthentication
    {
        public override TlsAuthentication GetAuthentication() => this;

        public void NotifyServerCertificate(TlsServerCertificate serverCertificate)
        {
        }

        public TlsCredentials? GetClientCredentials(CertificateRequest certificateRequest) => null;

        protected override IList<int> GetSupportedGroups(IList<int> namedGroupRoles) => TlsPolicy.Groups;

        protected override IList<ProtocolName> GetProtocolNames() => [ProtocolName.Http_1_1];

        protected override IList<ServerName>? GetSniServerNames() =>
            url.HostNameType == UriHostNameType.Dns ? [new(NameType.host_name, Encoding.ASCII.GetBytes(url.IdnHost))] : null;
    }
}
