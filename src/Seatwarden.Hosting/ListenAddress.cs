using System.Diagnostics.CodeAnalysis;
using System.Net;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Hosting;

/// <summary>Parses the address that a server listens on, from a setting or a flag.</summary>
internal static class ListenAddress
{
    public static IPAddress Parse(string text)
    {
        if (Words.Same(text, "localhost"))
        {
            return IPAddress.Loopback;
        }

        // IPAddress.TryParse alone would also accept 10.1, or a bare number.
        var isWrittenInFull = text.Contains(':') || text.Count('.') == 3;
        if (isWrittenInFull && IPAddress.TryParse(text, out var address))
        {
            return address;
        }

        throw new FormatException($"{UserText.Quote(text)} is not an IP address.");
    }

    /// <summary>Whether the address means all of the machine's addresses, as null does.</summary>
    public static bool IsAny([NotNullWhen(false)] IPAddress? address) =>
        address is null || address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    /// <summary>
    /// Parses "address:port" or "port". A port alone means loopback, so nothing is opened to the network by default.
    /// </summary>
    public static IPEndPoint ParseWithPort(string text)
    {
        var colon = text.LastIndexOf(':');
        var address = colon >= 0 ? Parse(text[..colon]) : IPAddress.Loopback;
        return new IPEndPoint(address, Numbers.Parse(text[(colon + 1)..], 0, IPEndPoint.MaxPort));
    }
}
