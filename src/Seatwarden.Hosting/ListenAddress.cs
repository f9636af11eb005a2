using System.Diagnostics.CodeAnalysis;
using System.Net;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Hosting;

internal static class ListenAddress
{
    public static IPAddress Parse(string text) =>
        Words.Same(text, "localhost") ? IPAddress.Loopback
        : (text.Contains(':') || text.Count('.') == 3) && IPAddress.TryParse(text, out var address) ? address
        : throw new FormatException($"{UserText.Quote(text)} is not an IP address.");

    /// <summary>Whether it stands for all of the machine's addresses, as none at all does.</summary>
    public static bool IsAny([NotNullWhen(false)] IPAddress? address) => address is null || address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    /// <summary>A port alone means loopback, so that nothing is opened to the network by default.</summary>
    public static IPEndPoint ParseWithPort(string text) => text.LastIndexOf(':') is >= 0 and var colon
        ? new(Parse(text[..colon]), Numbers.Parse(text[(colon + 1)..], 0, 65535))
        : new(IPAddress.Loopback, Numbers.Parse(text, 0, 65535));
}
