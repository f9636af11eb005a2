using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Protocol.Activating;

/// <summary>
/// One request to a vendor's License Distribution Service. The SDK fills it in from its public ActivationRequest, which
/// explains the fields. A server uses it to refresh its subscriptions.
/// </summary>
internal sealed record ServiceRequest(string Url, string OrderId)
{
    public static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(30);

    public IReadOnlyList<HostId>? HostIds { get; init; }

    /// <summary>More ids of the machine that <see cref="HostIds"/> names.</summary>
    public IReadOnlyList<HostId> ListedHostIds { get; init; } = [];

    /// <summary>The machine that activates itself, unless <see cref="HostIds"/> names another.</summary>
    public Machine Machine { get; init; } = Machine.Current;

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <inheritdoc cref="ActivatingMachine.Application"/>
    public bool IsOfApplication { get; init; }

    public IWebProxy? Proxy { get; init; }

    public VendorKey? Vendor { get; init; }

    /// <summary>Whether a server asks, which accepts a later key that a <see cref="KeySuccession"/> leads to.</summary>
    public bool FollowsSuccession { get; init; }

    /// <summary>The origin of the license to refresh.</summary>
    public LicenseOrigin? Origin { get; private init; }

    public bool AllowPlainHttp { get; init; }

    public TimeSpan Timeout { get; init; } = DefaultTimeout;

    /// <summary>
    /// Set by a caller that tries again by itself. The request is then sent only once, and this gets any Retry-After.
    /// </summary>
    public Action<TimeSpan>? OnRetryAfter { get; init; }

    /// <summary>A refresh names no order. It shows the token that the activation left in the license.</summary>
    public static ServiceRequest ToRefresh(LicenseOrigin origin) =>
        new(origin.Url ?? "", OrderId: origin.Token) { AllowPlainHttp = origin.AllowsPlainHttp, Origin = origin };
}
