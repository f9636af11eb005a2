using System.Net;
using System.Net.Security;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Vendor.Distribution;

/// <param name="Listen">The address and port.</param>
internal sealed record DistributionOptions(IPEndPoint Listen)
{
    /// <summary>Where the shop's API is served. It may be <see cref="Listen"/>. Without it, only this machine has it.</summary>
    public IPEndPoint? ApiListen { get; init; }

    /// <summary>For HTTPS.</summary>
    public SslStreamCertificateContext? Certificate { get; init; }

    /// <summary>Whether to believe X-Forwarded-For from this machine, so that the log has each customer's address.</summary>
    public bool BehindProxy { get; init; }

    /// <summary>Other machines from which it is believed.</summary>
    public IReadOnlyList<IPNetwork> Proxies { get; init; } = [];

    /// <summary>Whether order ids, credentials and API keys may cross a network unencrypted.</summary>
    public bool AllowsPlainHttp { get; init; }

    public SiteTerms SiteTerms { get; init; } = SiteTerms.Usual;

    public TimeProvider Time { get; init; } = TimeProvider.System;
}
