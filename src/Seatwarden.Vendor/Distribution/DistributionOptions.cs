using System.Net;
using System.Net.Security;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Vendor.Distribution;

/// <param name="Listen">The address and port.</param>
internal sealed record DistributionOptions(IPEndPoint Listen)
{
    /// <summary>Where the shop's API is served, if not beside activation.</summary>
    public IPEndPoint? ApiListen { get; init; }

    /// <summary>For HTTPS.</summary>
    public SslStreamCertificateContext? Certificate { get; init; }

    /// <summary>Whether to believe X-Forwarded-For, so that guesses are counted for each customer.</summary>
    public bool BehindProxy { get; init; }

    public SiteTerms SiteTerms { get; init; } = SiteTerms.Usual;

    public TimeProvider Time { get; init; } = TimeProvider.System;
}
