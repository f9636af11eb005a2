using System.Diagnostics.CodeAnalysis;
using System.Net.Security;
using System.Runtime.CompilerServices;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Hal;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Handlers;

/// <summary>Shakes hands with a new connection. The name that it asks for tells a vendor's client from a HAL peer.</summary>
internal sealed class ConnectionHandler(LedgerLoop loop, RequestHandlers handlers, PeerHandler? peers, TimeProvider time)
{
    private readonly FairTurns _handshakes = new(atOnce: 64, longestTurn: TimeSpan.FromSeconds(1), time);
    private readonly ConditionalWeakTable<ServerCredential, SslServerAuthenticationOptions> _tls = [];

    private PeerHandler? Peers => peers;

    public async Task ServeAsync(SocketConnection connection)
    {
        try
        {
            if (await HandshakeAsync(connection) is { } credential)
            {
                await new RequestDispatcher(connection, credential, handlers).RunAsync();
            }
            else if (peers is not null)
            {
                connection.Exempt();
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

    private static ServerCredential CredentialFor(string serverName, Setup setup) =>
        setup.CredentialOf(serverName) ?? setup.Credentials[0];

    /// <returns>The credential that a client was shown, or null for a HAL peer.</returns>
    private async Task<ServerCredential?> HandshakeAsync(SocketConnection connection)
    {
        using var turn = await connection.TakeTurnAsync(_handshakes);
        var setup = loop.Setup;
        await connection.Stream.AuthenticateAsServerAsync(
            (_, hello, _, _) => new(OptionsFor(hello.ServerName, setup)),
            state: null,
            CancellationToken.None);
        var askedFor = connection.Stream.TargetHostName;
        return IsPeer(askedFor) ? null : CredentialFor(askedFor, setup);
    }

    [MemberNotNullWhen(true, nameof(Peers))]
    private bool IsPeer(string serverName) => Peers is not null && serverName == PeerNetwork.ServerName;

    private SslServerAuthenticationOptions OptionsFor(string serverName, Setup setup) =>
        IsPeer(serverName) ? Peers.TlsOptions() : _tls.GetValue(CredentialFor(serverName, setup), TlsOptionsOf);
}
