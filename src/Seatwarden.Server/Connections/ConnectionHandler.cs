using Seatwarden.Hosting;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Tls;
using Seatwarden.Server.Loop;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Connections;

/// <summary>
/// Performs the TLS handshake of a new connection, and then serves it. The server name that it asks for tells a vendor's client
/// from a HAL peer.
/// </summary>
internal sealed class ConnectionHandler(
    LedgerLoop loop,
    RequestHandlers handlers,
    IReplicatedJournal? peers,
    TimeProvider time) : IConnectionHandler
{
    private readonly FairLimiter _handshakes = new(atOnce: 64, longestTurn: TimeSpan.FromSeconds(1), time);

    public ServerIdentity IdentityFor(string serverName)
    {
        if (peers is not null && serverName == peers.PeerServerName)
        {
            return new(peers.PeerCredential, IsMutual: true);
        }

        var setup = loop.Setup;
        return new(setup.CredentialOf(serverName) ?? setup.Credentials[0]);
    }

    public async Task ServeAsync(SocketConnection connection)
    {
        try
        {
            var identity = await connection.ShakeHandsAsync(_handshakes);
            if (!identity.IsMutual)
            {
                await new RequestDispatcher(connection, identity.Credential, handlers).RunAsync();
            }
            else if (peers is not null)
            {
                connection.Exempt();
                await peers.ServePeerAsync(connection.Stream);
            }
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException or NotSupportedException)
        {
            // Junk and port scans end here, unlogged, so that they cannot fill the disk.
        }
    }
}
