using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Client.Activating;

/// <summary>Activates and deactivates the keys that a user enters into the application.</summary>
internal sealed class OwnActivations(ClientContext context, Subscriptions subscriptions)
{
    public async Task ActivateAsync(string key, CancellationToken cancellation)
    {
        var url = context.Options.ActivationUrl
            ?? throw new LicensingException(ReturnCode.InvalidParameter, "The client's options have no activation URL.");
        context.Kept.Prepare();
        var license = await ActivationCall.FetchAsync(ActivationXml.Activate, RequestFor(url, key), cancellation)
            .ConfigureAwait(false);

        var earlier = context.Kept.Files();
        var document = LicenseDocument.Load(context.Kept.Add(license, key));
        foreach (var origin in document.Origins)
        {
            context.Deactivations.Remove(origin);
            var replaced = earlier.FindAll(file => LicenseDocument.Load(file).Origins.Any(origin.IsOfSameSlot));
            replaced.ForEach(context.Kept.Remove);
            subscriptions.NoteAnswer(origin, license);
        }

        subscriptions.Watch(document, mayRefresh: false);
        context.Log($"Activated {string.Join(", ", document.Features.Select(feature => feature.Name).Distinct())}.");
    }

    public async Task DeactivateAsync(string? feature, CancellationToken cancellation)
    {
        var documents = context.Kept.Files()
            .Select(LicenseDocument.Load)
            .Where(document => feature is null || document.Features.Any(license => Words.Same(license.Name, feature)))
            .ToList();
        if (documents.Count == 0)
        {
            throw LicensingException.OfService(
                FailureReason.NotActivated,
                $"No key{(feature is null ? "" : $" for {UserText.Quote(feature)}")} has been entered under this account. "
                + "A license from lmxendutil -activate is given back with lmxendutil -deactivate.");
        }

        // One order's refusal must not keep the others from being given back. Once one is back, it is no failure that another
        // allows no deactivation, as is usual for the trial order before a purchase.
        List<LicensingException> failures = [];
        foreach (var document in documents)
        {
            try
            {
                await GiveBackAsync(document, cancellation).ConfigureAwait(false);
            }
            catch (LicensingException e)
            {
                failures.Add(e);
            }
        }

        var isAnyBack = failures.Count < documents.Count;
        if (failures.Find(failure => !isAnyBack || failure.Reason != FailureReason.NotAllowed) is { } first)
        {
            throw first;
        }
    }

    private async Task GiveBackAsync(LicenseDocument document, CancellationToken cancellation)
    {
        var file = document.File ?? throw new LicensingException(document.Problems[0].Error);
        var own = ActivatedFile.OriginOf(document, file);
        var request = RequestFor(context.Options.ActivationUrl ?? own.Url ?? "", KeptLicenses.KeyOf(file)) with
        {
            HostIds = document.Features.SelectMany(license => license.ClientHostIds).FirstOrDefault(),
        };
        var answer = await ActivationCall.SendAsync("Deactivate", request, cancellation).ConfigureAwait(false);
        foreach (var given in LicenseOrigin.AllIn(answer))
        {
            context.Deactivations.Add(given);
        }

        context.Kept.Remove(file);
        subscriptions.Forget(own);
        foreach (var seat in context.Seats.All().Where(seat => seat.Source == LicenseSource.Local && own.Has(seat.Feature)))
        {
            var message = $"The license for {seat.Feature.Name} has been deactivated.";
            seat.Report(SeatEventKind.Removed, message, basis => basis with { IsHeld = false });
        }

        context.Log($"Deactivated {string.Join(", ", document.Features.Select(license => license.Name).Distinct())}.");
    }

    private ServiceRequest RequestFor(string url, string key) => new(url, key)
    {
        Machine = context.Validator.Machine,
        Time = context.Time,
        IsOfApplication = true,
        Proxy = context.Options.Proxy,
        Vendor = context.Options.Vendor,
    };
}
