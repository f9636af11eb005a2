using Seatwarden.Client.Activating;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client;

/// <summary>Talks to a vendor's License Distribution Service.</summary>
public static class Activation
{
    /// <summary>Gets the present license text of an order. The same machine can ask again at no cost.</summary>
    /// <exception cref="LicensingException">
    /// With code 38, and whether the order, the proxy, the certificate or the network is at fault.
    /// </exception>
    public static async Task<string> ActivateAsync(ActivationRequest request, CancellationToken cancellationToken = default)
    {
        var license = await FetchAsync("Activate", request, cancellationToken).ConfigureAwait(false);
        if (IsForThisMachine(request))
        {
            LicenseOrigin.AllIn(license).ForEach(Deactivations.OfThisMachine.Remove);
        }

        return license;
    }

    /// <summary>
    /// Frees a machine's activation, if the order allows it. If that is this machine, the license stops working here: for this
    /// user, and for all if this is root.
    /// </summary>
    /// <exception cref="LicensingException">As for <see cref="ActivateAsync"/>.</exception>
    public static Task DeactivateAsync(ActivationRequest request, CancellationToken cancellationToken = default) =>
        GiveBackAsync(request, cancellationToken);

    /// <summary>Gets what an activated license has become, after a renewal or a change of its order.</summary>
    /// <param name="license">The whole text that an activation or a refresh gave.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="LicensingException">As for <see cref="ActivateAsync"/>; also if the order has ended.</exception>
    public static async Task<string> RefreshAsync(
        string license,
        RefreshOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var origin = ActivatedFile.OriginOf(LicenseDocument.Parse(license, "the license"), "The license");
        return await FetchPresentAsync(origin, options ?? new(), cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Does the same for a file, and replaces it. On any failure the file stays as it is.</summary>
    /// <returns>Whether the license has changed.</returns>
    /// <exception cref="LicensingException">As for <see cref="RefreshAsync"/>, or the file cannot be read or written.</exception>
    public static async Task<bool> RefreshFileAsync(
        string path,
        RefreshOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var before = LicenseDocument.Parse(TextFile.ReadMailed(path), path);
        var origin = ActivatedFile.OriginOf(before, path);
        var license = await FetchPresentAsync(origin, options ?? new(), cancellationToken).ConfigureAwait(false);
        var present = LicenseDocument.Parse(license, path);
        if (options?.Vendor is null)
        {
            ActivatedFile.CheckHasSameKey(origin, present, path);
        }

        ActivatedFile.Replace(path, license);
        return !TextsOf(before.Features.Where(origin.Has)).SequenceEqual(TextsOf(present.Features));

        static IEnumerable<string> TextsOf(IEnumerable<Feature> features) => features.Select(feature => feature.ToString());
    }

    /// <returns>
    /// What stands for the licenses that were given back, and whether they have stopped for all accounts. Null unless they were
    /// this machine's.
    /// </returns>
    internal static async Task<(LicenseOrigin Origin, bool IsForAll)?> GiveBackAsync(
        ActivationRequest request,
        CancellationToken cancellation)
    {
        var answer = await ActivationCall.SendAsync("Deactivate", request, cancellation).ConfigureAwait(false);
        return IsForThisMachine(request) && LicenseOrigin.AllIn(answer) is [var origin]
            ? (origin, Deactivations.OfThisMachine.Add(origin))
            : null;
    }

    internal static Task<string> FetchPresentAsync(LicenseOrigin origin, RefreshOptions options, CancellationToken cancellation)
    {
        var request = new ActivationRequest(options.Url ?? origin.Url ?? "", OrderId: origin.Token)
        {
            Proxy = options.Proxy,
            Vendor = options.Vendor,
            Timeout = options.Timeout,
            AllowPlainHttp = options.AllowPlainHttp || (origin.AllowsPlainHttp && (options.Url ?? origin.Url) == origin.Url),
        };
        return FetchAsync(ActivationXml.Refresh, request, cancellation);
    }

    private static bool IsForThisMachine(ActivationRequest request) =>
        request.HostIds?.Any(id => Machine.Current.Find(id.Type).Any(own => own.Id == id)) != false;

    private static async Task<string> FetchAsync(string operation, ActivationRequest request, CancellationToken cancellation)
    {
        var license = await ActivationCall.SendAsync(operation, request, cancellation).ConfigureAwait(false);
        var document = LicenseDocument.Parse(license, "the answer");
        var flaws = document.Problems.Select(problem => problem.Error)
            .Concat(document.Features.Select(feature => request.Vendor?.Verify(feature)));
        if (flaws.FirstOrDefault(error => error is not null) is { } flaw)
        {
            var hint = (operation, flaw.Code) is (ActivationXml.Refresh, ReturnCode.BadKey)
                ? " If the vendor has changed keys, update the application; for a server, activate the order again."
                : "";
            throw ActivationCall.Failure("service", $"what it sent is not a valid license. {flaw.Message}{hint}");
        }

        // Without a user and password, since a license is read by all.
        var url = new UriBuilder(request.Url.Trim()) { UserName = "", Password = "" }.Uri;
        var isPlain = url.Scheme == Uri.UriSchemeHttp && (request.AllowPlainHttp || !url.IsLoopback);
        return license + LicenseOrigin.UrlLine(url.AbsoluteUri) + (isPlain ? LicenseOrigin.PlainHttpLine : "");
    }
}
