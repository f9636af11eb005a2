using System.Diagnostics.CodeAnalysis;
using System.Net;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Hosting;

/// <summary>Where a server listens, as a setting or a flag spells it.</summary>
internal static class ListenAddress
{
    public static IPAddress Parse(string text)
    {
        if (Words.Same(text, "localhost"))
        {
            return IPAddress.Loopback;
        }

        // IPAddress alone would also take 10.1, or a bare number.
        var isWrittenInFull = text.Contains(':') || text.Count('.') == 3;
        if (isWrittenInFull && IPAddress.TryParse(text, out var address))
        {
            return address;
        }

        throw new FormatException($"{UserText.Quote(text)} is not an IP address.");
    }

    /// <summary>Whether it stands for all of the machine's addresses, as none at all does.</summary>
    public static bool IsAny([NotNullWhen(false)] IPAddress? address) =>
        address is null || address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    /// <summary>A port alone means loopback, so that nothing is opened to the network by default.</summary>
    public static IPEndPoint ParseWithPort(string text)
    {
        var colon = text.LastIndexOf(':');
        var address = colon >= 0 ? Parse(text[..colon]) : IPAddress.Loopback;
        return new IPEndPoint(address, Numbers.Parse(text[(colon + 1)..], 0, IPEndPoint.MaxPort));
    }
}
