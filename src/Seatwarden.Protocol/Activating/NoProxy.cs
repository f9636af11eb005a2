using System.Net;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>
/// Reads no_proxy as curl does. .NET's own reading needs a dot before a domain, and supports neither * nor networks.
/// </summary>
internal static class NoProxy
{
    public static bool IsSetFor(Uri url) =>
        Covers(Variable("no_proxy") ?? Variable("NO_PROXY") ?? "", url);

    public static bool Covers(string list, Uri url)
    {
        var host = url.IdnHost.Trim('[', ']').TrimEnd('.');
        var entries = list.Split([',', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
        return entries is ["*"] || Array.Exists(entries, entry =>
            IPAddress.TryParse(host, out var address) ? IsInNetwork(address, entry) : IsInDomain(host, entry.Trim('.')));
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is [_, ..] value ? value : null;

    private static bool IsInDomain(string host, string domain) =>
        Words.Same(host, domain) || host.EndsWith($".{domain}", StringComparison.OrdinalIgnoreCase);

    private static bool IsInNetwork(IPAddress address, string entry)
    {
        var parts = entry.Split('/');
        if (!IPAddress.TryParse(parts[0], out var network) || network.AddressFamily != address.AddressFamily)
        {
            return false;
        }

        var ours = address.GetAddressBytes();
        var theirs = network.GetAddressBytes();
        var bits = ours.Length * 8;
        return (parts.Length == 1 || Numbers.TryParse(parts[1], 0, bits, out bits))
            && Enumerable.Range(0, bits).All(bit => ((ours[bit / 8] ^ theirs[bit / 8]) & (0x80 >> (bit % 8))) == 0);
    }
}
