using System.Net;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Protocol.Transport;

/// <summary>A license server, written <c>port@host</c>, <c>@host</c>, <c>host%port</c> or as a URL.</summary>
internal sealed record ServerAddress
{
    public const int DefaultPort = 6200;
    private const int MaxHostLength = 253;

    /// <summary>Long enough for a resolver to give up on two dead name servers, at 5 s each, and ask a third.</summary>
    public static readonly TimeSpan LongestLookup = TimeSpan.FromSeconds(12);

    public ServerAddress(string host, int port)
    {
        Host = host.Trim().Trim('[', ']').ToLowerInvariant();
        Port = port;
        if (!IsHost(Host))
        {
            throw new FormatException(
                $"{UserText.Quote(host)} is not a host name or address. "
                + "A server is written port@host, with an IPv6 address in brackets.");
        }
    }

    public string Host { get; }

    public int Port { get; }

    /// <summary>Set if the server is reached through a WebSocket. It ends with a slash.</summary>
    public Uri? Url { get; private init; }

    /// <summary>
    /// Set for hosted seats. It is no part of the address, so a new pass leads to the same session and borrows.
    /// </summary>
    public HostedPass? Pass { get; init; }

    public string HostAndPort => $"{BracketedHost}:{Port}";

    private string BracketedHost => Host.Contains(':') ? $"[{Host}]" : Host;

    public static bool IsUrl(string text) => text.Trim().ToLowerInvariant().Split(':') is ["http" or "https", ['/', '/', ..], ..];

    public static ServerAddress Parse(string text)
    {
        if (IsUrl(text))
        {
            return ParseUrl(text.Trim());
        }
        if (text.Split('@', 2) is [var port, var host])
        {
            return new(host, port.Trim().Length == 0 ? DefaultPort : ParsePort(port));
        }

        var percent = text.LastIndexOf('%');
        // Within brackets, a percent sign starts an IPv6 scope.
        if (percent > text.LastIndexOf(']'))
        {
            return new(text[..percent], ParsePort(text[(percent + 1)..]));
        }

        return new(text, DefaultPort);
    }

    /// <summary>Parses the addresses of a HAL group: at most three, skipping any that are malformed.</summary>
    public static IEnumerable<ServerAddress> ParseGroup(string[] group) => group.Take(3).Select(TryParse).OfType<ServerAddress>();

    public ServerAddress At(int port) =>
        Url is null ? new(Host, port) : ParseUrl(new UriBuilder(Url) { Port = port }.Uri.AbsoluteUri) with { Pass = Pass };

    public override string ToString() => Url?.AbsoluteUri ?? $"{Port}@{BracketedHost}";

    public bool Equals(ServerAddress? other) => Host == other?.Host && Port == other.Port && Url == other.Url;

    public override int GetHashCode() => HashCode.Combine(Host, Port, Url);

    public static ServerAddress? TryParse(string text)
    {
        try
        {
            return Parse(text);
        }
        catch (FormatException)
        {
            return null;
        }
    }

    private static ServerAddress ParseUrl(string text) =>
        !text.Any(" ,?#@".Contains) && Uri.TryCreate($"{text.TrimEnd('/')}/", UriKind.Absolute, out var url)
            ? new(url.IdnHost, url.Port) { Url = url }
            : throw new FormatException("A server's URL has a host, and may have a port and a path: https://lic.example.com/.");

    private static bool IsHost(string host)
    {
        var isName = host.All(c => char.IsLetterOrDigit(c) || c is '.' or '-' or '_');
        return host.Length is > 0 and <= MaxHostLength && (isName || IPAddress.TryParse(host, out _));
    }

    private static int ParsePort(string text)
    {
        if (!Numbers.TryParse(text.Trim(), 1, IPEndPoint.MaxPort, out var port))
        {
            throw new FormatException($"{UserText.Quote(text)} is not a port from 1 to 65535. A server is written port@host.");
        }

        return port;
    }
}
