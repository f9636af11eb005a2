using System.Net;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Transport;

/// <summary>A license server, written <c>port@host</c>, <c>@host</c> or <c>host%port</c>.</summary>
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

    public string HostAndPort => $"{BracketedHost}:{Port}";

    private string BracketedHost => Host.Contains(':') ? $"[{Host}]" : Host;

    public static ServerAddress Parse(string text)
    {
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

    public override string ToString() => $"{Port}@{BracketedHost}";

    private static ServerAddress? TryParse(string text)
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
