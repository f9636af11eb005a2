using System.Text;
using System.Xml;
using System.Xml.Linq;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client;

/// <summary>Talks to a vendor's License Distribution Service.</summary>
public static class Activation
{
    private static readonly XNamespace Soap = "http://schemas.xmlsoap.org/soap/envelope/";
    private static readonly XNamespace Service = "urn:seatwarden:activation:1";

    /// <summary>Gets the license text for an order. The same machine gets the same text again, at no cost.</summary>
    /// <exception cref="LicensingException">With code 38, and whether the order, the proxy, the certificate or the network is at fault.</exception>
    public static async Task<string> ActivateAsync(ActivationRequest request, CancellationToken cancellationToken = default)
    {
        var license = await CallAsync("Activate", request, cancellationToken).ConfigureAwait(false);
        var document = LicenseDocument.Parse(license, "the answer");
        var flaw = document.Problems.Select(problem => problem.Error).Concat(document.Features.Select(feature => request.Vendor?.Verify(feature))).FirstOrDefault(error => error is not null);
        return flaw is null ? license : throw Failure("service", $"what it sent is not a valid license. {flaw.Message}");
    }

    /// <summary>Frees a machine's activation, if the order allows it. The caller deletes the license file.</summary>
    /// <exception cref="LicensingException">As for <see cref="ActivateAsync"/>.</exception>
    public static Task DeactivateAsync(ActivationRequest request, CancellationToken cancellationToken = default) => CallAsync("Deactivate", request, cancellationToken);

    private static LicensingException Failure(string culprit, string why) => new(ReturnCode.LicserviceError, $"The {culprit} is at fault: {UserText.OneLine(why)}");

    private static async Task<string> CallAsync(string operation, ActivationRequest request, CancellationToken cancellation)
    {
        if (!Uri.TryCreate(request.Url?.Trim(), UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw new LicensingException(ReturnCode.InvalidParameter, $"{UserText.Quote(request.Url ?? "")} is not a URL that starts with http:// or https://.");
        }

        var proxy = request.Proxy ?? HttpClient.DefaultProxy;
        var via = proxy.IsBypassed(url) ? null : proxy.GetProxy(url)?.Authority;
        using var http = new HttpClient(new SocketsHttpHandler { Proxy = proxy, AllowAutoRedirect = false }) { Timeout = request.Timeout, MaxResponseContentBufferSize = TextFile.MaxBytes };
        using var post = new HttpRequestMessage(HttpMethod.Post, url) { Content = new StringContent(Envelope(operation, request), Encoding.UTF8, "text/xml") };
        post.Headers.Add("SOAPAction", $"\"{Service.NamespaceName}/LicenseDistribution/{operation}\"");
        // A proxy that hangs up on a body that it has not read would take its own answer down with it.
        post.Headers.ExpectContinue = via is not null && url.Scheme == Uri.UriSchemeHttp;
        try
        {
            using var response = await http.SendAsync(post, cancellation).ConfigureAwait(false);
            var body = Body(await response.Content.ReadAsStreamAsync(cancellation).ConfigureAwait(false));
            return body?.Descendants(Service + $"{operation}Result").FirstOrDefault()?.Value
                ?? throw (body?.Descendants("faultstring").FirstOrDefault() is { } fault ? Failure("order", fault.Value) : Unexpected(response, url, via));
        }
        catch (HttpRequestException e)
        {
            throw Unanswered(e, url, via);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw Failure("network", $"{url.Authority} did not answer within {(int)request.Timeout.TotalSeconds} s{(via is null ? "" : $" through the proxy {via}")}.");
        }
    }

    private static LicensingException Unanswered(HttpRequestException e, Uri url, string? via) => e.HttpRequestError switch
    {
        HttpRequestError.SecureConnectionError => Failure("certificate", $"no secure connection to {url.Authority} could be made. {e.InnerException?.Message}"),
        _ when via is not null && (int?)e.StatusCode is not >= 500 =>
            Failure("proxy", $"{via} cannot be reached, or did not let the request through{(e.StatusCode is { } status ? $" (HTTP {(int)status})" : "")}. Check its address, user name and password."),
        HttpRequestError.ResponseEnded when url.Scheme == Uri.UriSchemeHttp => Failure("network", $"{url.Authority} hung up without an answer. If it serves HTTPS, start the URL with https://."),
        _ => Failure("network", $"{url.Authority} cannot be reached. {e.GetBaseException().Message}"),
    };

    private static LicensingException Unexpected(HttpResponseMessage response, Uri url, string? via) => (via, (int)response.StatusCode) switch
    {
        (not null, 401 or 403 or 407) => Failure("proxy", $"{via} did not let the request through (HTTP {(int)response.StatusCode}). Check the user name and password."),
        (_, >= 500) => Failure("network", $"{via ?? "a gateway"} could not reach the service at {url.Authority} (HTTP {(int)response.StatusCode})."),
        _ => Failure("URL", $"{url.GetLeftPart(UriPartial.Path)} is not a License Distribution Service (HTTP {(int)response.StatusCode}).{(response.Headers.Location is { } moved ? $" It points to {moved}." : "")}"),
    };

    private static string Envelope(string operation, ActivationRequest request) => new XElement(Soap + "Envelope", new XElement(Soap + "Body", new XElement(
        Service + operation,
        new XElement(Service + "orderId", UserText.OneLine((request.OrderId ?? "").ReplaceLineEndings(" ").Replace('\t', ' '))),
        new XElement(Service + "hostIds", string.Join(',', request.HostIds ?? [Machine.Current.LastingId()])),
        // So that a new card, which may now be the first, does not make this another machine.
        new XElement(Service + "otherHostIds", request.HostIds is null ? string.Join(',', Machine.Current.Find(HostIdType.Ethernet).Where(card => card.IsOffered).Take(32).Select(card => card.Id)) : "")))).ToString();

    private static XElement? Body(Stream answer)
    {
        try
        {
            using var xml = XmlReader.Create(answer, new() { DtdProcessing = DtdProcessing.Prohibit });
            return XElement.Load(xml).Element(Soap + "Body");
        }
        catch (XmlException)
        {
            return null;
        }
    }
}
