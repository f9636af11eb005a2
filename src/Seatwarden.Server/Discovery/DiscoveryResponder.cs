using System.Net;
using System.Net.Sockets;
using Seatwarden.Hosting;
using Seatwarden.Logging;
using Seatwarden.Protocol.Discovery;

namespace Seatwarden.Server.Discovery;

/// <summary>Tells clients on the local network the TCP port, if they ask for a vendor that this server has.</summary>
internal sealed class DiscoveryResponder : IDisposable
{
    private readonly Socket _questions = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly Socket _answers = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);

    /// <returns>Null if discovery cannot be started. The cause is logged.</returns>
    public static DiscoveryResponder? TryStart(IPAddress? bindAddress, int tcpPort, Func<string, bool> serves, ServerLog log)
    {
        var address = ListenAddress.IsAny(bindAddress) ? IPAddress.Any : bindAddress;
        if (address.AddressFamily != AddressFamily.InterNetwork)
        {
            log.Info("Discovery is off: it uses IPv4, and TCP_BIND_ADDRESS is an IPv6 address.");
            return null;
        }

        var responder = new DiscoveryResponder();
        try
        {
            responder._questions.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
            responder._questions.Bind(new IPEndPoint(HearingAddress(address), DiscoveryDatagram.Port));
            responder._answers.Bind(new IPEndPoint(address, 0));
        }
        catch (SocketException e)
        {
            responder.Dispose();
            log.Warn($"Discovery is off: UDP port {DiscoveryDatagram.Port} cannot be opened ({e.Message}).");
            return null;
        }

        // Scripts may wait for either of two documented spellings of this line.
        log.Info($"License server using UDP port {DiscoveryDatagram.Port}.");
        log.Info($"License server using UDP IPv4 port {DiscoveryDatagram.Port}.");
        _ = log.WatchAsync(responder.AnswerAsync(tcpPort, serves));
        return responder;
    }

    public void Dispose()
    {
        _questions.Dispose();
        _answers.Dispose();
    }

    // On Unix a socket that is bound to one address receives no broadcasts. A socket that is bound to the network's broadcast
    // address receives those of that network only.
    private static IPAddress HearingAddress(IPAddress address)
    {
        if (OperatingSystem.IsWindows() || address.Equals(IPAddress.Any))
        {
            return address;
        }

        return LocalNetwork.All().FirstOrDefault(local => local.Contains(address))?.Broadcast ?? address;
    }

    private async Task AnswerAsync(int tcpPort, Func<string, bool> serves)
    {
        var buffer = new byte[512];
        while (true)
        {
            try
            {
                var received = await _questions.ReceiveFromAsync(buffer, new IPEndPoint(IPAddress.Any, 0));
                var question = DiscoveryDatagram.ReadQuestion(buffer.AsSpan(0, received.ReceivedBytes));
                if (question is var (nonce, vendor) && serves(vendor))
                {
                    await _answers.SendToAsync(DiscoveryDatagram.Answer(nonce, tcpPort), received.RemoteEndPoint);
                }
            }
            catch (SocketException)
            {
                // One client could not be reached. Go on with the next question.
            }
            catch (ObjectDisposedException)
            {
                return;
            }
        }
    }
}
