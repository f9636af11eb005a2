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

    /// <returns>A responder for each IPv4 address on which one could be started. The cause of any failure is logged.</returns>
    public static List<DiscoveryResponder> Start(IPAddress[] bound, int tcpPort, Func<string, bool> serves, ServerLog log)
    {
        var addresses = bound.Length == 0 || bound.Any(ListenAddress.IsAny)
            ? [IPAddress.Any]
            : Array.FindAll(bound, address => address.AddressFamily == AddressFamily.InterNetwork);
        var started = addresses.Select(one => TryStart(one, tcpPort, serves, log)).OfType<DiscoveryResponder>().ToList();
        if (addresses.Length == 0)
        {
            log.Info("Discovery is off: it uses IPv4, and TCP_BIND_ADDRESS is an IPv6 address.");
        }
        else if (started.Count > 0)
        {
            // Scripts may wait for either of two documented spellings of this line.
            log.Info($"License server using UDP port {DiscoveryDatagram.Port}.");
            log.Info($"License server using UDP IPv4 port {DiscoveryDatagram.Port}.");
        }

        return started;
    }

    private static DiscoveryResponder? TryStart(IPAddress address, int tcpPort, Func<string, bool> serves, ServerLog log)
    {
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
