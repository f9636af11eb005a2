using System.Net.Sockets;
using System.Security.Authentication;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Tls;

namespace Seatwarden.Protocol.Transport;

/// <summary>A connection could not be made or has broken. <see cref="Error"/> has the cause, worded for the user.</summary>
internal sealed class ConnectionException(LicenseError error) : Exception(error.ToString())
{
    public LicenseError Error => error;

    public static ConnectionException SilentNameService => From(new SocketException((int)SocketError.TryAgain));

    public static ConnectionException NoAnswer(TimeSpan timeout) => new(new(
        ReturnCode.NoNetworkHost,
        $"No answer within {(int)timeout.TotalSeconds} s. Check the network and firewall, or raise LMX_CONNECTION_TIMEOUT."));

    /// <summary>Whether an exception is an expected failure of connecting or of the TLS handshake.</summary>
    public static bool IsCause(Exception e) => Frames.IsConnectionFault(e) || e is ConnectionException or ArgumentException;

    public static ConnectionException From(Exception cause) => cause as ConnectionException ?? new(Explain(cause));

    public static ConnectionException From(Exception cause, ClientHandshake handshake) =>
        handshake.Refusal is { } refusal ? new(refusal) : From(cause);

    private static LicenseError Explain(Exception cause) => cause switch
    {
        SocketException { SocketErrorCode: SocketError.ConnectionRefused } =>
            new(ReturnCode.NoNetworkHost, "The connection was refused. Is the server running on that port?"),
        SocketException { SocketErrorCode: SocketError.HostNotFound or SocketError.NoData } =>
            new(ReturnCode.NoNetworkHost, "The host name was not found in DNS."),
        SocketException { SocketErrorCode: SocketError.TryAgain or SocketError.NoRecovery } =>
            new(ReturnCode.NoNetworkHost, "The host name could not be looked up, as no DNS server answers."),
        SocketException { SocketErrorCode: SocketError.AddressFamilyNotSupported or SocketError.TooManyOpenSockets } =>
            new(ReturnCode.NoNetwork, $"No socket could be opened: {cause.Message}."),
        SocketException => new(ReturnCode.NoNetworkHost, $"The server cannot be reached: {cause.Message}."),
        AuthenticationException =>
            new(ReturnCode.NetworkError, "What answers on that port is not a Seatwarden server: the TLS handshake failed."),
        _ => new(ReturnCode.NetworkError, "The connection broke while it was being set up."),
    };
}
