using System.Net.Security;
using System.Runtime.CompilerServices;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Hal;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Handlers;

/// <summary>Shakes hands with a new connection. The name that it asks for tells a vendor's client from a HAL peer.</summary>
internal sealed class ConnectionHandler(
    ConnectionTable connections,
    LedgerLoop loop,
    RequestHandlers handlers,
    PeerHandler? peers)
{
    private readonly ConditionalWeakTable<ServerCredential, SslServerAuthenticationOptions> _tls = [];

    public async Task ServeAsync(Connection connection)
    {
        try
        {
            if (await HandshakeAsync(connection) is { } credential)
            {
                await new RequestDispatcher(connection, credential, connections, handlers).RunAsync();
            }
            else if (peers is not null)
            {
                connections.Recognise(connection);
                await peers.ServeAsync(connection.Stream);
            }
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException or NotSupportedException)
        {
            // Junk and port scans end here, unlogged, so that they cannot fill the disk.
        }
    }

    private static SslServerAuthenticationOptions TlsOptionsOf(ServerCredential credential) => new()
    {
        ServerCertificateContext = Tls.ContextOf(credential),
        // Our clients never resume. But without this, .NET builds an OpenSSL context for each connection, and keeps it.
        AllowTlsResume = true,
        AllowRenegotiation = false,
    };

    /// <returns>The credential that a client was shown, or null for a HAL peer.</returns>
    private async Task<ServerCredential?> HandshakeAsync(Connection connection)
    {
        ServerCredential? credential = null;
        await connection.Stream.AuthenticateAsServerAsync(
            (_, hello, _, _) => new(OptionsFor(hello.ServerName)),
            state: null,
            CancellationToken.None);
        return credential;

        SslServerAuthenticationOptions OptionsFor(string serverName)
        {
            if (peers is not null && serverName == PeerNetwork.ServerName)
            {
                return peers.TlsOptions();
            }

            connection.HasSpoken = true;
            credential = loop.Setup.CredentialOf(serverName) ?? loop.Setup.Credentials[0];
            return _tls.GetValue(credential, TlsOptionsOf);
        }
    }
}
