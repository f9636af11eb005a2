using System.Net;
using Seatwarden.Configuration;
using Seatwarden.Demand.Reporting;
using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Idling;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Seats;

namespace Seatwarden.Server.Administration;

/// <summary>Makes and ends reservations, which set seats aside for a scheduler's job, and lets checkouts draw on them.</summary>
internal static class Reservations
{
    /// <summary>Sets seats aside. If they are short and <paramref name="recalls"/> is given, it recalls idle seats.</summary>
    /// <returns>Done, Queued, or null if the caller should try again when the idle seats are back.</returns>
    /// <exception cref="LicensingException">The request is invalid, or the seats cannot be had now.</exception>
    public static Message? Make(AdminRequest.Reserve request, Turn turn, Setup setup, IPAddress from, Recalls? recalls)
    {
        var distinct = request.Parts.DistinctBy(part => part.Id).DistinctBy(part => part.Feature, FeatureKeys.Comparer);
        var partCount = distinct.Count(part => part.Count > 0);
        if (partCount != request.Parts.Length || partCount is 0 or > Message.CheckoutAll.MaxParts)
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"A reservation is for 1 to {Message.CheckoutAll.MaxParts} different features, and for 1 seat or more of each.");
        }

        var scheduler = Requester.Unknown with { User = ChargeStatistics.Scheduler, Host = "scheduler", Address = from };
        var parts = Array.ConvertAll(request.Parts, ToRequest);
        var outcome = turn.Decide(new Request.ReserveAll(parts));
        if (outcome.Refusal is { IsShortage: true } && !parts[0].Queue && recalls?.AskBackFor(turn, parts) == true)
        {
            return null;
        }

        if (outcome.Parts is not { } entries)
        {
            throw new LicensingException(outcome.Refusal?.Error ?? RefusalReplies.Invalid.Error);
        }

        var seats = entries.Select(entry => $"{entry.Count} seat(s) of {FeatureKeys.NameIn(entry.Wanted.FeatureKey)}");
        return entries[0].Kind == EntryKind.Waiting
            ? new Message.Queued(entries.Max(turn.Ledger.PositionOf))
            : new Message.Done($"Set {string.Join(" and ", seats)} aside until {entries[0].Until.ToMinute()}.");

        Request.Reserve ToRequest(ReservedSeats part)
        {
            var feature = NamedFeature.Find(turn.Ledger.Catalog, request.Vendor, part.Feature)
                ?? throw new LicensingException(NamedFeature.WhyMissing(setup, part.Feature));
            var wanted = new WantedFeature(feature.Key, request.Version, ShareCustom: "", Excluded: []);
            return new(part.Id, scheduler, wanted, part.Count, DurationOf(request.Minutes))
            {
                Queue = request.WaitSeconds is not null,
            };
        }
    }

    public static Message.Prolonged Prolong(AdminRequest.Prolong request, Turn turn)
    {
        var duration = DurationOf(request.Minutes);
        var count = request.Ids.Count(id => turn.Decide(new Request.Prolong(id, duration)).Entry is not null);
        return new(count, (turn.Now + duration).ToMinute());
    }

    /// <summary>Ends a reservation. An unknown token is no error, since a job's epilog may run late or twice.</summary>
    public static string End(AdminRequest.Unreserve request, Turn turn)
    {
        if (turn.Ledger.State.Find(EntryId.OfReservation(request.Id)) is not { } reservation)
        {
            return AdminRequest.Unreserve.IsUnknown;
        }

        turn.Decide(new Request.Unreserve(request.Id));
        return $"Ended the reservation of {reservation.Count} seat(s) of {FeatureKeys.NameIn(reservation.Wanted.FeatureKey)}.";
    }

    /// <summary>
    /// Points a checkout at one of the job's reservations: one that was made for its feature, or else the one with the most seats
    /// left for it. Two token features can be paid for with the same seats.
    /// </summary>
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
            let idle = ledger.CountsOf(claim.FeatureKey).Pool(claim.Pool).SetAside.IdleOf(token)
            let isItsOwn = idle > 0 && FeatureKeys.Comparer.Equals(reservation?.Wanted.FeatureKey, feature.Key)
            orderby isItsOwn descending, idle descending
            select (Guid?)token;
        var hasAny = tokens.Any(token => ledger.State.Find(EntryId.OfReservation(token))?.Kind == EntryKind.Reservation);
        return checkout with
        {
            Wanted = checkout.Wanted with { Reservation = fitting.FirstOrDefault(), IsForReservedJob = hasAny },
        };
    }

    private static TimeSpan DurationOf(int minutes) => minutes is > 0 and <= AdminRequest.Reserve.MaxMinutes
        ? TimeSpan.FromMinutes(minutes)
        : throw new LicensingException(
            ReturnCode.InvalidParameter,
            $"A reservation lasts 1 to {AdminRequest.Reserve.MaxMinutes} minutes.");
}
