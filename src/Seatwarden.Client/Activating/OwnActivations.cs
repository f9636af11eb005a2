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
        var license = await ForUserAsync(ActivationCall.FetchAsync(ActivationXml.Activate, RequestFor(url, key), cancellation))
            .ConfigureAwait(false);

        var earlier = context.Kept.Load();
        var document = LicenseDocument.Load(context.Kept.Add(license, key));
        foreach (var origin in document.Origins)
        {
            context.Deactivations.Remove(origin);
            earlier.FindAll(kept => kept.Document.Origins.Any(origin.IsOfSameSlot))
                .ForEach(kept => context.Kept.Remove(kept.File));
            subscriptions.NoteAnswer(origin, license);
        }

        subscriptions.Watch(document, mayRefresh: false);
        context.Log($"Activated {NamesIn(document)}.");
    }

    public async Task DeactivateAsync(string? feature, CancellationToken cancellation)
    {
        // A file for hosted seats names no feature, so it is meant only if there is no other.
        var kept = context.Kept.Load();
        var documents = kept
            .Select(one => one.Document)
            .Where(document => feature is null || document.Features.Any(license => Words.Same(license.Name, feature))
                || document.Origins.Any(origin => origin.Hosted is not null && kept.Count == 1))
            .ToList();
        if (documents.Count == 0)
        {
            throw LicensingException.OfService(
                FailureReason.NotActivated,
                $"No key{(feature is null ? "" : $" for {UserText.Quote(feature)}")} has been entered under this account. "
                + "A license from lmxendutil -activate is given back with lmxendutil -deactivate.");
        }

        // One order's refusal must not keep the others from being given back.
        List<(LicenseDocument Document, LicenseError Error)> failures = [];
        foreach (var document in documents)
        {
            try
            {
                await GiveBackAsync(document, cancellation).ConfigureAwait(false);
            }
            catch (LicensingException e)
            {
                failures.Add((document, e.Error));
            }
        }

        // Once a key is back, it is no failure that one stays whose licenses have ended, as the trial's before a purchase.
        var givenBack = documents.Count - failures.Count;
        if (failures.Find(failure => givenBack == 0 || !HasEnded(failure.Document)) is ({ } staying, var error))
        {
            var which = documents.Count > 1 ? $"{givenBack} key(s) were given back, but not one for {NamesIn(staying)}. " : "";
            throw new LicensingException(error with { Message = which + error.Message });
        }

        bool HasEnded(LicenseDocument document) =>
            document.Features.Count > 0 && document.Features.All(license => license.End < context.Now.Day());
    }

    private static string NamesIn(LicenseDocument document) =>
        string.Join(", ", document.Features.Select(license => license.Name).Distinct().DefaultIfEmpty("hosted seats"));

    private static async Task<string> ForUserAsync(Task<string> request)
    {
        try
        {
            return await request.ConfigureAwait(false);
        }
        catch (LicensingException e)
        {
            throw new LicensingException(ServiceErrors.ForUser(e.Error));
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
        var answer = await ForUserAsync(ActivationCall.SendAsync("Deactivate", request, cancellation)).ConfigureAwait(false);
        context.Deactivations.Add(LicenseOrigin.AllIn(answer).FirstOrDefault() ?? own);
        context.Kept.Remove(file);
        Array.ForEach(context.Seats.All(), seat => seat.CheckExpiry());
        subscriptions.Forget(own);
        context.Log($"Deactivated {NamesIn(document)}.");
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
