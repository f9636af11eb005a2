using Seatwarden.Configuration;
using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Administration;

/// <summary>
/// Ends holds and idle named places, and writes off borrows, within the vendor's allowances. It frees either all entries that
/// match the request, or none.
/// </summary>
internal sealed class StuckSeats(AdminRequest.Free request, Turn turn, Setup setup)
{
    private readonly (EntryKind Kind, string Word) _sought = request.Kind switch
    {
        StuckKind.Hold => (EntryKind.Hold, "hold"),
        StuckKind.NamedPlace => (EntryKind.IdlePlace, "idle named place"),
        StuckKind.Borrow => (EntryKind.Borrow, "borrow"),
        _ => throw new LicensingException(ReturnCode.NotImplemented, "This server does not know that command."),
    };

    /// <returns>A message that says what was done.</returns>
    /// <exception cref="LicensingException">No entry matches, or the vendor does not allow freeing them.</exception>
    public string Free()
    {
        var found = turn.Ledger.State.Timed.Where(Matches).ToList();
        if (found.Count == 0)
        {
            var owner = string.Join(" on ", new[] { request.User, request.Host }.Where(name => name.Length > 0));
            var hint = request.Kind == StuckKind.NamedPlace ? " One that is in use or assigned stays." : "";
            var message = $"{UserText.Quote(owner)} has no such {_sought.Word}.{hint}";
            throw new LicensingException(ReturnCode.InvalidParameter, message);
        }

        foreach (var ofVendor in found.GroupBy(VendorOf))
        {
            var allowances = setup.CredentialOf(ofVendor.Key)?.Allowances ?? Allowances.None;
            var obstacle = request.Kind == StuckKind.Borrow
                ? WhyNoWriteOff(ofVendor, allowances)
                : WhyTooSoon(ofVendor, allowances);
            if (obstacle is not null)
            {
                throw new LicensingException(ReturnCode.AdminDenied, $"Nothing was freed: {obstacle}");
            }
        }

        found.ForEach(entry => turn.Decide(new Request.Free(entry.Id)));
        var features = string.Join(", ", found.Select(entry => FeatureKeys.NameIn(entry.Claims[0].FeatureKey)).Distinct());
        return $"{(request.Kind == StuckKind.Borrow ? "Wrote off" : "Ended")} {found.Count} {_sought.Word}(s) of {features}.";
    }

    private static string VendorOf(Entry entry) => FeatureKeys.VendorIn(entry.Wanted.FeatureKey);

    private bool Matches(Entry entry) =>
        entry.Kind == _sought.Kind
        && (request.Vendor.Length == 0 || Words.Same(VendorOf(entry), request.Vendor))
        && (request.Feature.Length == 0 || Words.Same(FeatureKeys.NameIn(entry.Claims[0].FeatureKey), request.Feature))
        && (entry.Kind == EntryKind.IdlePlace ? OwnsPlace(entry) : IsUser(entry) && entry.Who.IsOn(request.Host));

    private bool IsUser(Entry entry) => UserText.IsNamed(entry.Who.User, request.User);

    private bool OwnsPlace(Entry entry) =>
        entry.Claims[0] is { NamedPlace: { } place } claim
        && !turn.Ledger.CountsOf(claim.FeatureKey).Pool(claim.Pool).PlacesWith(place).IsAssigned(place)
        && (place[0] == NamedPlaces.OfUser ? IsUser(entry) : entry.Who.IsOn(request.Host));

    private string? WhyTooSoon(IGrouping<string, Entry> entries, Allowances allowances)
    {
        if (allowances.MinReleaseSeconds is not { } least)
        {
            return $"the credential from {entries.Key} lets no {_sought.Word} be ended. Ask for a kit with --min-release-time.";
        }

        var wait = least - (turn.Now - entries.Max(entry => entry.Since)).TotalSeconds;
        return wait > 0 ? $"{entries.Key} allows that only after {least} s. Try again in {Math.Ceiling(wait)} s." : null;
    }

    private string? WhyNoWriteOff(IGrouping<string, Entry> borrows, Allowances allowances)
    {
        if (allowances.WriteOffsAYear == 0)
        {
            return $"the credential from {borrows.Key} lets no borrow be written off. Ask for a kit with --write-offs.";
        }

        var used = turn.Ledger.State.Timed.Where(entry => entry.Kind == EntryKind.WrittenOff && VendorOf(entry) == borrows.Key);
        var left = Math.Max(0, allowances.WriteOffsAYear - used.Count());
        var advice = left > 0 ? "Choose with -feature." : $"The next is possible on {used.First().Until.Day().Iso()}.";
        return borrows.Count() > left
            ? $"that takes {borrows.Count()} write-off(s), and {left} of {allowances.WriteOffsAYear} a year are left. {advice}"
            : null;
    }
}
