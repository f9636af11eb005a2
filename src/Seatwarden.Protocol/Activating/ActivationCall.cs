using System.Diagnostics;
using System.Net;
using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>
/// One request to the License Distribution Service. It is repeated after a failure that may pass, which is safe for every
/// operation. If it fails for good, it works out who is at fault.
/// </summary>
internal sealed class ActivationCall
{
    private const int MaxTries = 4;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(500);

    private readonly ServiceRequest _request;
    private readonly Uri _url;

    // The proxy's host and port, if this URL goes through one.
    private readonly string? _proxy;

    private ActivationCall(ServiceRequest request, Uri url)
    {
        _request = request;
        _url = url;
        _proxy = Proxies.For(url, request.Proxy)?.Authority;
    }

    private bool IsPlainHttp => _url.Scheme == Uri.UriSchemeHttp;

    private bool IsReadableOnNetwork =>
        IsPlainHttp && !(_url.IsLoopback && Proxies.For(_url, _request.Proxy)?.IsLoopback != false);

    public static async Task<string> SendAsync(string operation, ServiceRequest request, CancellationToken cancellation)
    {
        if (!Uri.TryCreate(request.Url?.Trim(), UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{UserText.Quote(request.Url ?? "")} is not a URL that starts with http:// or https://.");
        }

        return await new ActivationCall(request, url).PostAsync(operation, cancellation).ConfigureAwait(false);
    }

    /// <summary>Asks for a license, checks it, and adds the URL at which it can be refreshed.</summary>
    public static async Task<string> FetchAsync(string operation, ServiceRequest request, CancellationToken cancellation)
    {
        var license = await SendAsync(operation, request, cancellation).ConfigureAwait(false);
        var document = LicenseDocument.Parse(license, "the answer");
        var vendor = request is { FollowsSuccession: true, Vendor: { } known }
            ? KeySuccession.Follow(known, document.Origins)
            : request.Vendor;
        var flaws = document.Problems.Select(problem => problem.Error)
            .Concat(document.Features.Select(feature => vendor?.Verify(feature)));
        if (flaws.FirstOrDefault(error => error is not null) is { } flaw)
        {
            var hint = (operation, flaw.Code) is (ActivationXml.Refresh, ReturnCode.BadKey)
                ? " If the vendor has changed keys, update the application; for a server, activate the order again."
                : "";
            throw Failure("service", $"what it sent is not a valid license. {flaw.Message}{hint}", FailureReason.Other);
        }

        return license + LicenseOrigin.UrlLines(request.Url, request.AllowPlainHttp);
    }

    public static LicensingException Failure(string culprit, string why, FailureReason reason = FailureReason.Unreachable) =>
        LicensingException.OfService(reason, $"The {culprit} is at fault: {UserText.OneLine(why)}");

    private static bool IsPassing(HttpStatusCode status) => (int)status is 408 or 429 or 500 or 502 or 503 or 504;

    private static LicensingException Refusal(string fault, FailureReason reason) =>
        Failure(reason == FailureReason.Unreachable ? "service" : "order", fault, reason);

    private async Task<string> PostAsync(string operation, CancellationToken cancellation)
    {
        if (IsReadableOnNetwork && !_request.AllowPlainHttp && Environment.GetEnvironmentVariable("LMX_ALLOW_HTTP") != "1")
        {
            throw Failure(
                "URL",
                $"with http://, anybody on the way to {_url.Authority} could read the order's id and its keys, so nothing was "
                + "sent. Use https://. If that network is safe, set LMX_ALLOW_HTTP=1, or give lmxendutil -allowhttp.",
                FailureReason.Other);
        }

        // Even plain HTTP needs the system's TLS library behind a proxy, which may speak HTTPS or ask for a password digest.
        if ((!IsPlainHttp || _proxy is not null) && !SystemTls.TryLoad())
        {
            throw Failure("machine", $"{SystemTls.Missing} A proxy needs it too.");
        }

        var handler = Proxies.HandlerFor(_url, _request.Proxy);
#if NETSTANDARD
        // .NET Framework picks TLS versions by the application's target framework. An old target offers only versions that no
        // server accepts.
        if (ServicePointManager.SecurityProtocol is > 0 and < SecurityProtocolType.Tls12)
        {
            handler.SslProtocols = System.Security.Authentication.SslProtocols.Tls12;
        }
#endif
        using var http = new HttpClient(handler);
        http.MaxResponseContentBufferSize = TextFile.MaxBytes;
        http.Timeout = Timeout.InfiniteTimeSpan;
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(_request.Timeout);
        try
        {
            return await RepeatAsync(http, operation, deadline.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            var through = _proxy is null ? "" : $" through the proxy {_proxy}";
            throw Failure("network", $"{_url.Authority} did not answer within {(int)_request.Timeout.TotalSeconds} s{through}.");
        }
    }

    private async Task<string> RepeatAsync(HttpClient http, string operation, CancellationToken deadline)
    {
        var clock = Stopwatch.StartNew();
        var pause = FirstPause;
        for (var tries = 1; ; tries++, pause += pause)
        {
            var answer = await TryAsync(http, operation, deadline).ConfigureAwait(false);
            if (answer.Failure is not { } failure)
            {
                return answer.Result;
            }

            var wait = answer.RetryAfter > pause ? answer.RetryAfter.Value : pause;
            var isTooLate = _request.Timeout > TimeSpan.Zero && clock.Elapsed + wait >= _request.Timeout;
            if (!answer.MayPass || tries == MaxTries || isTooLate || _request.OnRetryAfter is not null)
            {
                _request.OnRetryAfter?.Invoke(answer.RetryAfter ?? TimeSpan.Zero);
                var seconds = Math.Ceiling(answer.RetryAfter.GetValueOrDefault().TotalSeconds);
                var asked = seconds > 0 ? $" It asks to try again in {seconds} s." : "";
                throw LicensingException.OfService(failure.Reason, failure.Error.Message + asked);
            }

            await Task.Delay(wait, deadline).ConfigureAwait(false);
        }
    }

    private async Task<Answer> TryAsync(HttpClient http, string operation, CancellationToken deadline)
    {
        using var post = new HttpRequestMessage(HttpMethod.Post, _url);
        post.Content = new StringContent(ActivationXml.Request(operation, _request), Encoding.UTF8, "text/xml");
        post.Headers.Add("SOAPAction", ActivationXml.SoapAction(operation));
        post.Headers.Add(LicenseOrigin.WantedHeader, LicenseOrigin.CurrentFormat.Invariant());

        // Send the body only when asked. A proxy that refuses and closes with the body unread resets the connection, and its
        // answer is lost.
        post.Headers.ExpectContinue = _proxy is not null && IsPlainHttp;
        try
        {
            using var response = await http.SendAsync(post, deadline).ConfigureAwait(false);
            var body = await response.Content.ReadAsStreamAsync(deadline).ConfigureAwait(false);
            var (result, fault, reason) = ActivationXml.ReadAnswer(operation, body);
            if (result is not null)
            {
                return new(result, Failure: null);
            }

            // A date is taken against the answer's own, since this machine's clock may be wrong.
            var retry = response.Headers.RetryAfter;
            return new("", fault is null ? Unexpected(response) : Refusal(fault, reason))
            {
                MayPass = fault is null ? IsPassing(response.StatusCode) : reason == FailureReason.Unreachable,
                RetryAfter = retry?.Delta ?? retry?.Date - (response.Headers.Date ?? DateTimeOffset.UtcNow),
            };
        }
        catch (HttpRequestException e)
        {
            var failure = HttpFailure.Of(e);
            var isBroken = !failure.IsTls || e.InnerException is IOException;
            return new("", Unanswered(e)) { MayPass = failure.Status is { } status ? IsPassing(status) : isBroken };
        }
    }

    private LicensingException Unanswered(HttpRequestException e)
    {
        var failure = HttpFailure.Of(e);
        if (failure.IsTls)
        {
            return Failure("certificate", $"no secure connection to {_url.Authority} could be made. {e.InnerException?.Message}");
        }

        // A status of 500 or more means that the proxy works but could not reach the service.
        if (_proxy is not null && (int?)failure.Status is not >= 500)
        {
            var status = failure.Status is { } code ? $" (HTTP {(int)code})" : "";
            return Failure(
                "proxy",
                $"{_proxy} cannot be reached, or did not let the request through{status}. "
                + "Check its address, user name and password.");
        }

        if (failure.HasHungUp && IsPlainHttp)
        {
            return Failure(
                "network",
                $"{_url.Authority} hung up without an answer. If it serves HTTPS, start the URL with https://.");
        }

        return Failure("network", $"{_url.Authority} cannot be reached. {e.GetBaseException().Message}");
    }

    private LicensingException Unexpected(HttpResponseMessage response)
    {
        var status = (int)response.StatusCode;
        if (_proxy is not null && status is 401 or 403 or 407)
        {
            return Failure(
                "proxy",
                $"{_proxy} did not let the request through (HTTP {status}). Check the user name and password.");
        }

        if (status == 429)
        {
            return Failure("service", $"{_url.Authority} has had too many requests (HTTP {status}).");
        }

        if (status >= 500)
        {
            return Failure(
                "network",
                $"{_proxy ?? "a gateway"} could not reach the service at {_url.Authority} (HTTP {status}).");
        }

        var moved = response.Headers.Location is { } location ? $" It points to {location}."
            : _url.AbsolutePath.TrimEnd('/').EndsWith("/portal", StringComparison.Ordinal) ? " Leave /portal/ out."
            : "";
        return Failure(
            "URL",
            $"{_url.GetLeftPart(UriPartial.Path)} is not a License Distribution Service (HTTP {status}).{moved}");
    }

    /// <summary>The outcome of one try: the result, or the failure and whether another try may help.</summary>
    private sealed record Answer(string Result, LicensingException? Failure)
    {
        public bool MayPass { get; init; }

        public TimeSpan? RetryAfter { get; init; }
    }
}
