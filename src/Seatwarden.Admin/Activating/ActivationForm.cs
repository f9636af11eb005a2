using System.Net;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Admin.Activating;

/// <summary>An activation as a person types it, on a command line or in a window.</summary>
internal sealed record ActivationForm(string Url, string OrderId)
{
    public bool AllowPlainHttp { get; init; }

    public string? HostIds { get; init; }

    public string? ProxyHost { get; init; }

    public string? ProxyPort { get; init; }

    public string? ProxyUser { get; init; }

    public string? ProxyPassword { get; init; }

    /// <exception cref="FormatException">A field is not valid.</exception>
    public ActivationRequest ToRequest() => new(Url, OrderId)
    {
        HostIds = string.IsNullOrWhiteSpace(HostIds) ? null : HostId.ParseList(HostIds),
        ListedHostIds = [.. HostId.ListedIn(HostIds ?? "")],
        Proxy = Proxy(),
        AllowPlainHttp = AllowPlainHttp,
        IsOfTool = true,
    };

    /// <summary>Writes the request of a machine without a network.</summary>
    /// <returns>A message for the user on what to do next.</returns>
    public string WriteRequest(string path)
    {
        OfflineFiles.Request.Save(path, OfflineFiles.Request.Write(MachineRequest.Of(ToRequest().ToService(), activates: true)));
        return $"Hand in {path} at the vendor's portal, or send it to the vendor, to get the license. It has the order id in it.";
    }

    /// <summary>Refreshes a license file. If <see cref="Url"/> is empty, the URL in the file is used.</summary>
    /// <returns>A sentence for the user on whether the file changed, and when its licenses end.</returns>
    public async Task<string> RefreshAsync(string path)
    {
        var url = Url.Length > 0 ? Url : LicenseDocument.Load(path).Origins.Select(origin => origin.Url).FirstOrDefault();
        var proxy = (this with { Url = url ?? "" }).Proxy();
        var options = new RefreshOptions { Url = url, Proxy = proxy, AllowPlainHttp = AllowPlainHttp };
        var hasChanged = await Activation.RefreshFileAsync(path, options).ConfigureAwait(false);
        var ends = LicenseDocument.Load(path).Features
            .GroupBy(feature => feature.End is { } end ? $"until {end.Iso()}" : "without an end", feature => feature.Name)
            .Select(same => $"{string.Join(", ", same.Distinct())} {same.Key}");
        var paid = LicenseDocument.Load(path).Origins is [{ OrderEnd: { } day }] ? $" It is paid until {day.Iso()}." : "";
        var contents = string.Join("; ", ends.DefaultIfEmpty("hosted seats"));
        return $"{path} {(hasChanged ? "now has" : "is up to date, with")} {contents}.{paid}";
    }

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
