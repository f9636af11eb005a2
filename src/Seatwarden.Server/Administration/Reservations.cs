using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Idling;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Administration;

/// <summary>Makes and ends reservations, which set seats aside for a scheduler's job, and lets checkouts draw on them.</summary>
internal static class Reservations
{
    /// <summary>Sets seats aside. If they are short and <paramref name="recalls"/> is given, it recalls idle seats.</summary>
    /// <returns>A message that says what was done, or null if the caller should try again when the idle seats are back.</returns>
    /// <exception cref="LicensingException">The request is invalid, or the seats cannot be had now.</exception>
    public static string? Make(AdminRequest.Reserve request, Turn turn, Setup setup, IPAddress from, Recalls? recalls)
    {
        if (request is not { Count: > 0, Minutes: > 0 and <= AdminRequest.Reserve.MaxMinutes })
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"A reservation is for 1 seat or more, and for 1 to {AdminRequest.Reserve.MaxMinutes} minutes.");
        }

        var feature = NamedFeature.Find(turn.Ledger.Catalog, request.Vendor, request.Feature)
            ?? throw new LicensingException(NamedFeature.WhyMissing(setup, request.Feature));
        var scheduler = Requester.Unknown with { User = "administrator", Host = "scheduler", Address = from };
        var wanted = new WantedFeature(feature.Key, request.Version, ShareCustom: "", Excluded: []);
        var duration = TimeSpan.FromMinutes(request.Minutes);
        var reserve = new Request.Reserve(request.Id, scheduler, wanted, request.Count, duration);
        var outcome = turn.Decide(reserve);
        if (outcome.Refusal is { IsShortage: true } && recalls?.AskBackFor(turn, reserve) == true)
        {
            return null;
        }

        return outcome.Refusal is { } refusal
            ? throw new LicensingException(refusal.Error)
            : $"Set {request.Count} seat(s) of {feature.Name} aside until {outcome.Entry?.Until.ToMinute()}.";
    }

    /// <summary>Ends a reservation. An unknown token is no error, since a job's epilog may run late or twice.</summary>
    public static string End(AdminRequest.Unreserve request, Turn turn)
    {
        if (turn.Ledger.State.Find(EntryId.OfReservation(request.Id)) is not { } reservation)
        {
            return "Nothing is set aside under that token. It may have lapsed.";
        }

        turn.Decide(new Request.Unreserve(request.Id));
        return $"Ended the reservation of {reservation.Count} seat(s) of {FeatureKeys.NameIn(reservation.Wanted.FeatureKey)}.";
    }

    /// <summary>Points a checkout at the reservation that has the most seats left for it, among the job's tokens.</summary>
    public static Request.Checkout DrawOn(Guid[] tokens, Request.Checkout checkout, SeatLedger ledger)
    {
        if (tokens.Length == 0 || ledger.Catalog.Find(checkout.Wanted.FeatureKey) is not { } feature)
        {
            return checkout;
        }

        var reach = ledger.Catalog.Reach(feature).Select(reached => reached.Key).ToHashSet(FeatureKeys.Comparer);
        var fitting =
            from token in tokens
            let reservation = ledger.State.Find(EntryId.OfReservation(token))
            from claim in reservation?.Claims ?? []
            where reach.Contains(claim.FeatureKey)
            orderby ledger.CountsOf(claim.FeatureKey).Pool(claim.Pool).SetAside.IdleOf(token) descending
            select (Guid?)token;
        return checkout with { Wanted = checkout.Wanted with { Reservation = fitting.FirstOrDefault() } };
    }
}
