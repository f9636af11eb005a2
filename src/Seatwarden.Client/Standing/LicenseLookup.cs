using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Standing;

/// <summary>Finds the license that a checkout would use, and describes it. It takes no seat, and needs none to be free.</summary>
internal sealed class LicenseLookup(
    ClientContext context,
    Subscriptions subscriptions,
    EndedSubscriptionSource refresher,
    NetworkSource network,
    SourceChain beforeNetwork,
    SourceChain afterNetwork)
{
    public async Task<LicenseInfo> FindAsync(Search search)
    {
        var info = await FindAsItStandsAsync(search).ConfigureAwait(false);
        if (info is { State: not LicenseState.Active, Feature: { } license }
            && subscriptions.Of(license) is { CanRefresh: true } own)
        {
            // The customer may have paid a minute ago, and is looking at this screen to see it.
            await refresher.RefreshAsync(own, search.Cancellation).ConfigureAwait(false);
            return await FindAsItStandsAsync(search.Branch(onQueued: _ => { }, search.Cancellation)).ConfigureAwait(false);
        }

        return info;
    }

    private async Task<LicenseInfo> FindAsItStandsAsync(Search search)
    {
        // A seat of this client's may be using the last of a borrow's seats or of a trial's uses.
        var held = Array.Find(context.Seats.All(), seat => seat.IsHeld && search.Wants(seat.Feature.Name)
            && seat.Feature.Version.Covers(search.Wanted.Version))?.Basis;
        await beforeNetwork.TryAsync(search).ConfigureAwait(false);
        if ((held is { Source: LicenseSource.Borrow } ? held : search.FirstOffer) is { } local)
        {
            return Describe(local);
        }

        var served = await network.StandingAsync(search).ConfigureAwait(false);
        if (served is var (basis, inUse) && basis.Standing?.State != LicenseState.Ended)
        {
            return Describe(basis) with { SeatsInUse = inUse };
        }

        await afterNetwork.TryAsync(search).ConfigureAwait(false);

        // A dry run counts the use that a checkout would make.
        var offer = search.FirstOffer is { } offered ? offered with { UsesLeft = offered.UsesLeft + 1 } : null;
        if ((offer ?? (held?.Source is LicenseSource.Local or LicenseSource.Embedded ? null : held)) is { } other)
        {
            return Describe(other);
        }

        // An ended license is not the news if, say, the server that replaced it cannot be reached.
        var error = search.Verdict();
        var ended = served?.Basis ?? search.Ended.OrderByDescending(one => one.Standing?.ValidUntil?.DayNumber).FirstOrDefault();
        if (error.Code == ReturnCode.TooLateDate && ended is not null)
        {
            return Describe(ended);
        }

        var none = new LicenseInfo { Message = error.Message.Split('\n')[0] };
        var isTrialOver = error.Code == ReturnCode.TooLateDate
            && search.Reports.Exists(report => report.Source == LicenseSource.Trial && report.Error?.Message == none.Message);
        return isTrialOver ? none with { Kind = LicenseKind.Trial, State = LicenseState.Ended } : none;
    }

    private LicenseInfo Describe(SeatBasis basis)
    {
        var license = basis.Licenses[0];
        var standing = basis.Standing ?? LicenseStanding.Of(license, origin: null, context.Now.Day());
        var failure = standing.State == LicenseState.Active ? null : subscriptions.Of(license)?.Record;
        var info = new LicenseInfo
        {
            Kind = standing.Kind,
            State = standing.State,
            Message = StandingText.Of(license, standing, failure?.Message),
            Reason = failure?.Reason ?? FailureReason.None,
            Feature = license,
            Source = basis.Source,
            Place = basis.Place,
            Seats = basis.Source == LicenseSource.Network ? standing.Seats : null,
            PaidUntil = LicenseInfo.Midnight(standing.PaidUntil),
            ValidUntil = LicenseInfo.Midnight(standing.ValidUntil),
        };
        return basis.Source is LicenseSource.Borrow or LicenseSource.Grace or LicenseSource.Trial ? OfPeriod(basis, info) : info;
    }

    // A ticket cannot tell a subscription's short END from the day that is paid for, so that day is left out.
    private LicenseInfo OfPeriod(SeatBasis basis, LicenseInfo info)
    {
        var name = basis.Licenses[0].Name;
        var until = basis.Until is { } end ? $" until {context.Local(end)}" : "";
        var uses = basis.UsesLeft is { } left ? $", with {left} use(s) left" : "";
        return info with
        {
            Kind = basis.Source == LicenseSource.Trial ? LicenseKind.Trial : info.Kind,
            State = LicenseState.Active,
            Message = basis.Source switch
            {
                LicenseSource.Borrow => $"{name} is borrowed{until}.",
                LicenseSource.Grace => $"No license server can be reached. {name} works{until}.",
                _ => $"This is a trial of {name}{until}{uses}.",
            },
            PaidUntil = null,
            ValidUntil = basis.Until is { } last ? TimeZoneInfo.ConvertTime(last, context.Time.LocalTimeZone).Date : null,
            TrialUsesLeft = basis.UsesLeft,
        };
    }
}
