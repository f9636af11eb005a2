using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client;

/// <summary>Options for refreshing an activated license. The defaults work.</summary>
public sealed record RefreshOptions
{
    /// <summary>The vendor's service, if it has moved since the activation.</summary>
    public string? Url { get; init; }

    /// <inheritdoc cref="ActivationRequest.Proxy"/>
    public IWebProxy? Proxy { get; init; }

    /// <summary>
    /// If given, the license must be signed by this vendor. If not, a file is replaced only by a license with the same key.
    /// </summary>
    public VendorKey? Vendor { get; init; }

    /// <inheritdoc cref="ActivationRequest.AllowPlainHttp"/>
    public bool AllowPlainHttp { get; init; }

    /// <inheritdoc cref="ActivationRequest.Timeout"/>
    public TimeSpan Timeout { get; init; } = ServiceRequest.DefaultTimeout;
}
