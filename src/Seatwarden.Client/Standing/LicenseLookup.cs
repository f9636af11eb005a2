using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Sessions;
using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Standing;

/// <summary>Finds the license that a checkout would use, and describes it. It takes no seat, and needs none to be free.</summary>
internal sealed class LicenseLookup(
    ClientContext context,
    Subscriptions subscriptions,
    SeatStandings standings,
    NetworkSource network,
    SourceChain beforeNetwork,
    SourceChain afterNetwork)
{
    public async Task<LicenseInfo> FindAsync(Search search)
    {
        var info = await FindAsItStandsAsync(search, failure: null).ConfigureAwait(false);
        if (info is not { State: not LicenseState.Active, Feature: { } license }
            || subscriptions.Of(license) is not { CanRefresh: true } own)
        {
            return info;
        }

        // The customer may have paid a minute ago, and is looking at this screen to see it.
        var refresh = subscriptions.RefreshNowAsync(own, search.Cancellation);
        var failure = await subscriptions.WithinLimitAsync(refresh, search.Cancellation).ConfigureAwait(false);
        return await FindAsItStandsAsync(search.Branch(onQueued: _ => { }, search.Cancellation), failure).ConfigureAwait(false);
    }

    private async Task<LicenseInfo> FindAsItStandsAsync(Search search, LicenseError? failure)
    {
        // A seat of this client's may be using the last of a borrow's seats or of a trial's uses.
        var held = context.Seats.All()
            .Where(seat => seat.IsHeld && seat.Source is not (LicenseSource.Local or LicenseSource.Embedded))
            .Where(seat => search.Wants(seat.Feature.Name) && seat.Feature.Version.Covers(search.Wanted.Version))
            .OrderBy(seat => seat.TrialUsesLeft)
            .FirstOrDefault()?.Basis;
        await beforeNetwork.TryAsync(search).ConfigureAwait(false);
        if ((held is { Source: LicenseSource.Borrow } ? held : search.FirstOffer) is { } local)
        {
            return Describe(local, failure);
        }

        var served = await network.StandingAsync(search).ConfigureAwait(false);
        if (served is var (basis, inUse) && basis.Standing?.State != LicenseState.Ended)
        {
            return Describe(basis, failure) with { SeatsInUse = inUse };
        }

        await afterNetwork.TryAsync(search).ConfigureAwait(false);

        // A dry run counts the use that a checkout would make.
        var offer = search.FirstOffer is { } offered ? offered with { UsesLeft = offered.UsesLeft + 1 } : null;
        if ((offer ?? held) is { } other)
        {
            return Describe(other, failure);
        }

        // An ended license is not the news if, say, the server that replaced it cannot be reached.
        var error = search.Verdict();
        var ended = served?.Basis ?? search.Ended.OrderByDescending(one => one.Standing?.ValidUntil?.DayNumber).FirstOrDefault();
        return error.Code == ReturnCode.TooLateDate && ended is not null ? Describe(ended, failure) : DescribeNone(search, error);
    }

    private LicenseInfo DescribeNone(Search search, LicenseError error)
    {
        var cause = error.Message.Split('\n')[0];
        if (search.ServerIsAway)
        {
            var silent = search.Reports.Find(report => ServerErrors.IsSilence(report.Error));
            var message = $"The license server {silent?.Place} cannot be reached. {silent?.Error?.Message}";
            return new() { State = LicenseState.Unknown, Message = message };
        }

        if (search.TrialIsOver && error.Code == ReturnCode.TooLateDate)
        {
            return new() { Kind = LicenseKind.Trial, State = LicenseState.Ended, Message = cause };
        }

        var asksForKey = error.Code == ReturnCode.FeatureNotFound && context.Options.ActivationUrl is not null;
        return new() { Message = asksForKey ? $"There is no license for {search.Wanted.Feature}. Enter a key." : cause };
    }

    private LicenseInfo Describe(SeatBasis basis, LicenseError? failure)
    {
        var standing = standings.Of(basis);
        var (reason, why) = (standing.State, subscriptions.Of(basis.Licenses[0])?.Record) switch
        {
            (LicenseState.Active, _) => default,
            (_, { IsRefusal: true } refusal) => (refusal.Reason, refusal.Message),
            _ => (failure?.Reason ?? FailureReason.None, failure?.Message),
        };
        return new()
        {
            Kind = standing.Kind,
            State = standing.State,
            Message = standings.Describe(basis, standing, why),
            Reason = reason,
            Feature = basis.Licenses[0],
            Source = basis.Source,
            Place = basis.Place,
            Seats = standing.Seats,
            PaidUntil = LicenseInfo.Midnight(standing.PaidUntil),
            ValidUntil = LicenseInfo.Midnight(standing.ValidUntil),
            TrialUsesLeft = basis.UsesLeft,
        };
    }
}
