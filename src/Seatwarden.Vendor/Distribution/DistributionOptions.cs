using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Vendor.Distribution;

/// <summary>The settings of <c>lmxvendor serve</c>.</summary>
/// <param name="Listen">The address and port for customers.</param>
internal sealed record DistributionOptions(IPEndPoint Listen)
{
    public const int UsualHostedTimeout = 120;
    /// <summary>
    /// Where the shop's API is served, which may be <see cref="Listen"/>. If null, the API is served at <see cref="Listen"/> only
    /// if that is a loopback address without a proxy.
    /// </summary>
    public IPEndPoint? ApiListen { get; init; }

    /// <summary>Where the console is served, by the same rule as for <see cref="ApiListen"/>.</summary>
    public IPEndPoint? ConsoleListen { get; init; }

    public OpenIdSettings OpenId { get; init; } = new();

    public IReadOnlyList<(string Group, AccountRole Role)> RolesOfGroups { get; init; } = [];

    /// <summary>The certificate for HTTPS, or null for plain HTTP.</summary>
    public RenewingCertificate? Certificate { get; init; }

    /// <summary>
    /// Whether to trust X-Forwarded-For from a proxy on this machine, so that the log has each customer's address.
    /// </summary>
    public bool BehindProxy { get; init; }

    /// <summary>Proxies on other machines whose X-Forwarded-For is trusted.</summary>
    public IReadOnlyList<IPNetwork> Proxies { get; init; } = [];

    /// <summary>Whether order ids, credentials and API keys may cross a network unencrypted.</summary>
    public bool AllowsPlainHttp { get; init; }

    public SiteTerms SiteTerms { get; init; } = SiteTerms.Usual;

    /// <summary>The CLIENT_TIMEOUT of hosted seats.</summary>
    public int HostedTimeoutSeconds { get; init; } = UsualHostedTimeout;

    /// <summary>
    /// Where other instances reach this one. Null for the address that it listens on, or reaches the database from.
    /// </summary>
    public Uri? OwnUrl { get; init; }
}
