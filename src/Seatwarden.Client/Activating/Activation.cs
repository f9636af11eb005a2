using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client;

/// <summary>
/// Talks to a vendor's License Distribution Service, for a program that stores licenses itself, such as an installer. An
/// application uses <see cref="LicenseClient.ActivateAsync"/>.
/// </summary>
public static class Activation
{
    /// <summary>
    /// Activates an order and returns its current license text. Repeating this on the same machine uses up nothing.
    /// </summary>
    /// <exception cref="LicensingException">
    /// The activation failed (code 38). Its <see cref="LicensingException.Reason"/> says why.
    /// </exception>
    public static async Task<string> ActivateAsync(ActivationRequest request, CancellationToken cancellationToken = default)
    {
        var license = await ActivationCall.FetchAsync(ActivationXml.Activate, request.ToService(), cancellationToken)
            .ConfigureAwait(false);
        if (IsForThisMachine(request))
        {
            LicenseOrigin.AllIn(license).ForEach(Deactivations.OfThisMachine.Remove);
        }

        return license;
    }

    /// <summary>
    /// Frees a machine's activation, if the order allows it. If the machine is this one, the license stops working here for this
    /// user, or for all users if the process runs as root.
    /// </summary>
    /// <exception cref="LicensingException">As for <see cref="ActivateAsync"/>.</exception>
    public static Task DeactivateAsync(ActivationRequest request, CancellationToken cancellationToken = default) =>
        GiveBackAsync(request, cancellationToken);

    /// <summary>Fetches the current text of an activated license, such as after a renewal or a change of its order.</summary>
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

    /// <summary>Refreshes the license in a file, and rewrites the file. On any failure the file stays as it is.</summary>
    /// <returns>Whether the license has changed.</returns>
    /// <exception cref="LicensingException">As for <see cref="RefreshAsync"/>, or the file cannot be read or written.</exception>
    public static async Task<bool> RefreshFileAsync(
        string path,
        RefreshOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var before = LicenseDocument.Parse(TextFile.Read(path), path);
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
    /// The origin of the deactivated licenses, and whether they have stopped for all accounts. Null if another machine was
    /// deactivated.
    /// </returns>
    internal static async Task<(LicenseOrigin Origin, bool IsForAll)?> GiveBackAsync(
        ActivationRequest request,
        CancellationToken cancellation)
    {
        var answer = await ActivationCall.SendAsync("Deactivate", request.ToService(), cancellation).ConfigureAwait(false);
        return IsForThisMachine(request) && LicenseOrigin.AllIn(answer) is [var origin]
            ? (origin, Deactivations.OfThisMachine.Add(origin))
            : null;
    }

    private static Task<string> FetchPresentAsync(LicenseOrigin origin, RefreshOptions options, CancellationToken cancellation)
    {
        var usual = ServiceRequest.ToRefresh(origin);
        var url = options.Url ?? usual.Url;
        var request = usual with
        {
            Url = url,
            Proxy = options.Proxy,
            Vendor = options.Vendor,
            Timeout = options.Timeout,
            AllowPlainHttp = options.AllowPlainHttp || (usual.AllowPlainHttp && url == usual.Url),
        };
        return ActivationCall.FetchAsync(ActivationXml.Refresh, request, cancellation);
    }

    private static bool IsForThisMachine(ActivationRequest request) =>
        request.HostIds?.Any(id => Machine.Current.Find(id.Type).Any(own => own.Id == id)) != false;
}
