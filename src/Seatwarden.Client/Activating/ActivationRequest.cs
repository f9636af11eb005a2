using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client;

/// <summary>What a customer needs to turn an order into a license.</summary>
/// <param name="Url">The vendor's License Distribution Service.</param>
/// <param name="OrderId">The order's id. Case and spaces do not matter.</param>
public sealed record ActivationRequest(string Url, string OrderId)
{
    /// <summary>
    /// The HostIDs of the machine to activate. The default is this machine, for which a license server's order is refused.
    /// </summary>
    public IReadOnlyList<HostId>? HostIds { get; init; }

    /// <summary>The web proxy. The default follows the system and the usual variables, such as https_proxy.</summary>
    public IWebProxy? Proxy { get; init; }

    /// <summary>If given, a license that this vendor did not sign is refused.</summary>
    public VendorKey? Vendor { get; init; }

    /// <summary>
    /// Allows an http:// URL of another machine, although the order's id and a site's credential can then be read on the network.
    /// Setting LMX_ALLOW_HTTP=1 allows it too.
    /// </summary>
    public bool AllowPlainHttp { get; init; }

    /// <summary>How long to wait for the service.</summary>
    public TimeSpan Timeout { get; init; } = ServiceRequest.DefaultTimeout;

    /// <summary>Whether a tool asks, which may be activating a license server.</summary>
    internal bool IsOfTool { get; init; }

    /// <inheritdoc cref="ServiceRequest.ListedHostIds"/>
    internal IReadOnlyList<HostId> ListedHostIds { get; init; } = [];

    internal ServiceRequest ToService() => new(Url, OrderId)
    {
        HostIds = HostIds,
        ListedHostIds = ListedHostIds,
        IsOfApplication = !IsOfTool,
        Proxy = Proxy,
        Vendor = Vendor,
        AllowPlainHttp = AllowPlainHttp,
        Timeout = Timeout,
    };
}
