using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client;

/// <summary>How to fetch an activated license anew. The defaults work.</summary>
public sealed record RefreshOptions
{
    /// <summary>The vendor's service, if it has moved since the activation.</summary>
    public string? Url { get; init; }

    /// <inheritdoc cref="ActivationRequest.Proxy"/>
    public IWebProxy? Proxy { get; init; }

    /// <summary>If given, the license must be this vendor's. If not, a file is replaced only by one of the same key.</summary>
    public VendorKey? Vendor { get; init; }

    /// <inheritdoc cref="ActivationRequest.AllowPlainHttp"/>
    public bool AllowPlainHttp { get; init; }

    /// <inheritdoc cref="ActivationRequest.Timeout"/>
    public TimeSpan Timeout { get; init; } = ServiceRequest.DefaultTimeout;
}
