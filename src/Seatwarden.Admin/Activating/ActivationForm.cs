using System.Net;
using Seatwarden.Client;
using Seatwarden.Client.Activating;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Activating;

/// <summary>An activation as a person types it, on a command line or in a window.</summary>
internal sealed record ActivationForm(string Url, string OrderId)
{
    public string? HostIds { get; init; }

    public string? ProxyHost { get; init; }

    public string? ProxyPort { get; init; }

    public string? ProxyUser { get; init; }

    public string? ProxyPassword { get; init; }

    /// <exception cref="FormatException">A field is not valid.</exception>
    public ActivationRequest ToRequest() => new(Url, OrderId)
    {
        HostIds = string.IsNullOrWhiteSpace(HostIds) ? null : HostId.ParseList(HostIds),
        Proxy = Proxy(),
    };

    private WebProxy? Proxy()
    {
        if (string.IsNullOrWhiteSpace(ProxyHost + ProxyPort + ProxyUser))
        {
            return null;
        }

        var address = new UriBuilder(ProxyUrl());
        if (!string.IsNullOrWhiteSpace(ProxyPort))
        {
            address.Port = Numbers.Parse(ProxyPort.Trim(), 1, 65535);
        }

        var credentials = string.IsNullOrEmpty(ProxyUser) ? null : new NetworkCredential(ProxyUser, ProxyPassword);
        return new WebProxy(address.Uri) { Credentials = credentials };
    }

    private string ProxyUrl()
    {
        if (string.IsNullOrWhiteSpace(ProxyHost))
        {
            return SystemProxy()?.ToString() ?? throw new FormatException("A proxy port or user needs a proxy host.");
        }

        return ProxyHost.Contains("://") ? ProxyHost.Trim() : $"http://{ProxyHost.Trim()}";
    }

    private Uri? SystemProxy() => Uri.TryCreate(Url, UriKind.Absolute, out var url) ? Proxies.For(url, chosen: null) : null;
}
