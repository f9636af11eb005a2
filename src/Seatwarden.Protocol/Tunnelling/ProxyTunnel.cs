using System.Net;
using System.Net.Sockets;
using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Protocol.Tunnelling;

/// <summary>
/// Asks a web proxy for a connection to a server, and logs on if it wants that. Every call may block, as on a PAC script or on
/// Kerberos, but none needs the thread pool.
/// </summary>
internal sealed class ProxyTunnel(Uri proxy, ServerAddress server, ICredentials? credentials)
{
    private const int MicrosecondsToWait = 20_000_000;

#if NET
    private const int MostSteps = 4;
    private static readonly string[] Schemes = ["Negotiate", "NTLM", "Basic"];
#else
    private static readonly string[] Schemes = ["Basic"];
#endif

    // The kinds of logon that the proxy has offered, and that have not failed yet. Null until it has asked for one.
    private Queue<string>? _untried;

    public ServerAddress Address { get; } = new(proxy.IdnHost, proxy.Port);

    /// <returns>Null if the connection goes straight to the server.</returns>
    /// <exception cref="ConnectionException">The proxy is of a kind that cannot be used.</exception>
    public static ProxyTunnel? To(ServerAddress server, IWebProxy? chosen) =>
        server.Url is { } url ? Proxies.For(url, chosen) switch
        {
            null => null,
            { Scheme: "http" } proxy => new(proxy, server, Proxies.CredentialsOf(chosen)),
            var other => throw new ConnectionException(
                new(
                    ReturnCode.NoNetworkHost,
                    $"The proxy {other.Scheme}://{other.Authority} cannot carry seats. Only an http:// one can.")),
        } : null;

    public ConnectionException Unreachable(Exception cause) => Failure($"cannot be reached: {cause.Message}.");

    /// <param name="socket">A new connection to <see cref="Address"/>. It is closed unless the result is true.</param>
    /// <returns>
    /// True if it now leads to the server. False if the caller must try again on a new connection, for a logon.
    /// </returns>
    /// <exception cref="ConnectionException">The proxy refuses.</exception>
    public bool TryOpen(Socket socket)
    {
        var isOpen = false;
        try
        {
            var head = _untried is null ? Ask(socket, authorization: null) : LogOn(socket, _untried.Dequeue());
            _untried ??= new(Schemes.Where(scheme => ChallengeIn(head, scheme) is not null && CredentialFor(scheme) is not null));
            return isOpen = head.Status switch
            {
                >= 200 and < 300 => true,
                401 or 407 when _untried.Count > 0 => false,
                401 or 407 => throw Failure(
                    $"wants a logon (HTTP {head.Status}). Check the user name and password in https_proxy. "
                    + $"They can be given by {string.Join(", ", Schemes)}."),
                >= 500 => throw Failure($"cannot reach {server.HostAndPort} (HTTP {head.Status})."),
                _ => throw Failure(
                    $"forbids connections to {server.HostAndPort} (HTTP {head.Status}). It must allow CONNECT there."),
            };
        }
        catch (Exception e) when (Frames.IsConnectionFault(e))
        {
            throw Failure("does not answer as a web proxy does.");
        }
        finally
        {
            if (!isOpen)
            {
                socket.Dispose();
            }
        }
    }

    private static string? ChallengeIn(HttpHead head, string scheme) => head.Headers["Proxy-Authenticate"]
        .Concat(head.Headers["WWW-Authenticate"])
        .Select(challenge => challenge.Split(' ', 2))
        .Where(parts => Words.Same(parts[0], scheme))
        .Select(parts => parts.ElementAtOrDefault(1) ?? "")
        .FirstOrDefault();

    private static byte Next(Socket socket)
    {
        var one = new byte[1];
        return socket.Poll(MicrosecondsToWait, SelectMode.SelectRead) && socket.Receive(one) == 1
            ? one[0]
            : throw new EndOfStreamException();
    }

    private NetworkCredential? CredentialFor(string scheme) =>
        credentials?.GetCredential(proxy, scheme) is { } found && (scheme != "Basic" || found.UserName is [_, ..]) ? found : null;

    private HttpHead LogOn(Socket socket, string scheme)
    {
        var credential = CredentialFor(scheme) ?? CredentialCache.DefaultNetworkCredentials;
#if NET
        if (scheme != "Basic")
        {
            return Negotiate(socket, new() { Package = scheme, Credential = credential, TargetName = $"HTTP/{proxy.IdnHost}" });
        }
#endif
        var user = credential.Domain is [_, ..] domain ? $"{domain}\\{credential.UserName}" : credential.UserName;
        return Ask(socket, $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"{user}:{credential.Password}"))}");
    }

#if NET
    // The steps of such a logon must all use one connection.
    private HttpHead Negotiate(Socket socket, System.Net.Security.NegotiateAuthenticationClientOptions options)
    {
        var (head, challenge) = (new HttpHead(407, Array.Empty<string>().ToLookup(name => name)), (string?)null);
        using var logon = Licensing.Cryptography.SystemTls.TryLoad()
            ? new System.Net.Security.NegotiateAuthentication(options)
            : null;
        for (var step = 0; step < MostSteps && logon?.GetOutgoingBlob(challenge, out _) is { } answer; step++)
        {
            head = Ask(socket, $"{options.Package} {answer}");
            if (head.Status != 407 || (challenge = ChallengeIn(head, options.Package)) is null or "")
            {
                break;
            }

            Numbers.TryParse(head.Headers["Content-Length"].FirstOrDefault() ?? "", 0, HttpHead.MaxBytes, out var bodyLength);
            for (var skipped = 0; skipped < bodyLength; skipped++)
            {
                Next(socket);
            }
        }

        return head;
    }
#endif

    private HttpHead Ask(Socket socket, string? authorization)
    {
        var logon = authorization is null ? "" : $"Proxy-Authorization: {authorization}\r\n";
        socket.Send(
            Encoding.ASCII.GetBytes($"CONNECT {server.HostAndPort} HTTP/1.1\r\nHost: {server.HostAndPort}\r\n{logon}\r\n"));
        for (var received = new StringBuilder(); ;)
        {
            if (HttpHead.Add(received, Next(socket)) is { } head)
            {
                return head;
            }
        }
    }

    private ConnectionException Failure(string what) => new(new(ReturnCode.NoNetworkHost, $"The proxy {proxy.Authority} {what}"));
}
