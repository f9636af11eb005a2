using System.Net;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Activating;

/// <summary>An activation as a person types it, on a command line or in a window.</summary>
internal sealed record ActivationForm(string Url, string OrderId, string? HostIds, string? ProxyHost, string? ProxyPort, string? ProxyUser, string? ProxyPassword)
{
    public static string DefaultFileName(DateOnly today) => $"license-{today.Iso()}.lic";

    /// <summary>Never overwrites by surprise: the default name makes way, and a chosen one needs leave.</summary>
    /// <returns>Where the license is.</returns>
    public static string Save(string license, string? path, bool overwrite, DateOnly today)
    {
        path ??= Enumerable.Range(1, 10_000).Select(number => DefaultFileName(today).Replace(".lic", number == 1 ? ".lic" : $"-{number}.lic")).First(IsFree);
        if (!overwrite && !IsFree(path))
        {
            throw new LicensingException(ReturnCode.FileSaveError, $"{path} exists with other content, and was left as it is. Choose another file; asking for the license again uses up no activation.");
        }

        AtomicFile.Write(path, license, overwrite: true);
        return path;

        bool IsFree(string file) => !File.Exists(file) || TextFile.Read(file) == license;
    }

    /// <exception cref="FormatException">A field is not valid.</exception>
    public ActivationRequest ToRequest() => new(Url, OrderId) { HostIds = string.IsNullOrWhiteSpace(HostIds) ? null : HostId.ParseList(HostIds), Proxy = Proxy() };

    private WebProxy? Proxy()
    {
        var system = Uri.TryCreate(Url, UriKind.Absolute, out var url) && !HttpClient.DefaultProxy.IsBypassed(url) ? HttpClient.DefaultProxy.GetProxy(url) : null;
        if (string.IsNullOrWhiteSpace(ProxyHost) && string.IsNullOrWhiteSpace(ProxyPort + ProxyUser))
        {
            return null;
        }

        var address = new UriBuilder(string.IsNullOrWhiteSpace(ProxyHost) ? system?.ToString() ?? throw new FormatException("A proxy port or user needs a proxy host.") : ProxyHost.Contains("://") ? ProxyHost.Trim() : $"http://{ProxyHost.Trim()}");
        address.Port = string.IsNullOrWhiteSpace(ProxyPort) ? address.Port : Numbers.Parse(ProxyPort.Trim(), 1, 65535);
        return new WebProxy(address.Uri) { Credentials = string.IsNullOrEmpty(ProxyUser) ? null : new NetworkCredential(ProxyUser, ProxyPassword) };
    }
}
