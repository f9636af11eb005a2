using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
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
    ServerLog log,
    TimeProvider time) : IConnectionHandler
{
    private readonly FairLimiter _handshakes = new(atOnce: 64, longestTurn: TimeSpan.FromSeconds(1), time);
    private long _minuteOfWarning = -1;

    public ServerIdentity IdentityFor(string serverName)
    {
        if (peers is not null && serverName == peers.PeerServerName)
        {
            return new(peers.PeerCredential, IsMutual: true);
        }

        var setup = loop.Setup;
        return new(setup.CredentialOf(serverName) ?? setup.Credentials[0]);
    }

    public bool IsTrustedProxy(IPAddress address) => loop.Setup.Config.TrustedProxies.Exists(proxy => proxy.Matches(address));

    public async Task ServeAsync(TlsConnection connection)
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
            if (connection.HasStrayProxyHeader)
            {
                WarnOfUntrustedProxy(connection.Address);
            }
        }
    }

    private void WarnOfUntrustedProxy(IPAddress address)
    {
        var minute = (long)time.Monotonic().TotalMinutes;
        if (Interlocked.Exchange(ref _minuteOfWarning, minute) != minute)
        {
            log.Warn($"{address} sent a PROXY header, and was turned away. If it is your balancer, add it to TRUSTED_PROXY.");
        }
    }
}
