using Seatwarden.Client.LocalLicenses;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Standing;

/// <summary>Judges how long a seat's feature lasts as of today, for the license screen and the warnings alike.</summary>
internal sealed class SeatStandings(ClientContext context, Subscriptions subscriptions, DocumentSource[] documents)
{
    private static readonly TimeSpan TrialNotice = TimeSpan.FromDays(3);

    public LicenseStanding Of(SeatBasis basis)
    {
        var license = basis.Licenses[0];
        DateOnly? lastDay = basis.Until is { } end ? TimeZoneInfo.ConvertTime(end, context.Time.LocalTimeZone).Day() : null;
        var ofText = LicenseStanding.Of(license, origin: null, context.Now.Day());
        return basis.Source switch
        {
            LicenseSource.Local or LicenseSource.Embedded => OfLocal(license),
            LicenseSource.Network => basis.Standing ?? ofText,
            LicenseSource.Trial => new(
                LicenseKind.Trial,
                basis.Until - context.Now <= TrialNotice ? LicenseState.EndingSoon : LicenseState.Active,
                PaidUntil: null,
                lastDay),

            // A ticket cannot tell a subscription's short END from the day that is paid for, so that day is left out.
            _ => new(ofText.Kind, LicenseState.Active, PaidUntil: null, lastDay),
        };
    }

    /// <summary>The standing as a sentence for the user.</summary>
    public string Describe(SeatBasis basis, LicenseStanding standing, string? failure)
    {
        var license = basis.Licenses[0];
        var until = basis.Until is { } end ? $" until {context.Local(end)}" : "";
        var uses = basis.UsesLeft is { } left ? $", with {left} use(s) left" : "";
        return basis.Source switch
        {
            LicenseSource.Borrow => $"{license.Name} is borrowed{until}.",
            LicenseSource.Grace => $"No license server can be reached. {license.Name} works{until}.",
            LicenseSource.Trial => $"This is a trial of {license.Name}{until}{uses}.",
            _ => DescribeLicense(license, standing, failure),
        };
    }

    private static string DescribeLicense(Feature license, LicenseStanding standing, string? failure)
    {
        var subject = (standing.IsPartial, standing.Kind) switch
        {
            (true, _) => $"The license for some seats of {license.Name}",
            (_, LicenseKind.Subscription) => $"The subscription to {license.Name}",
            _ => $"The license for {license.Name}",
        };
        var (paid, valid) = (standing.PaidUntil?.Iso(), standing.ValidUntil?.Iso());
        var advice = license.IsNetwork ? "Tell your license administrator." : $"Ask {license.Vendor} to renew it.";
        var overdue = license.IsNetwork ? advice : failure ?? "This machine must go online.";
        return standing.State switch
        {
            LicenseState.EndingSoon => $"{subject} ends on {paid}. {advice}",
            LicenseState.RenewalOverdue => $"{subject} could not be renewed, and works until {valid}. {overdue}",
            LicenseState.RenewalRefused => $"{subject} was not renewed, and works until {valid}. {failure}",
            LicenseState.Ended => $"{subject} ended on {valid}. {failure ?? advice}",
            _ when paid is not null => $"{subject} is paid until {paid}.",
            _ => standing.Kind == LicenseKind.Subscription ? $"{subject} renews itself." : $"{subject} never ends.",
        };
    }

    // The end of one license is no news if another will take over, as a purchased file does from an evaluation key.
    private LicenseStanding OfLocal(Feature license)
    {
        var standing = subscriptions.StandingOf(license);
        if (standing.State is LicenseState.Active or LicenseState.Ended)
        {
            return standing;
        }

        var others =
            from source in documents
            from other in source.Usable(license.Name)
            where other.Version.Covers(license.Version)
            select subscriptions.StandingOf(other);
        return others.FirstOrDefault(other => other.State == LicenseState.Active) ?? standing;
    }
}
