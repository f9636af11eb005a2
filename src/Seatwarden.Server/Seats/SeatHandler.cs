using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Seats;

/// <summary>Turns requests for seats into jobs for the ledger, and the outcomes into replies.</summary>
internal sealed class SeatHandler(SeatService seats)
{
    /// <summary>Keeps the date arithmetic from overflowing. A borrow of this length is refused as too long anyway.</summary>
    public const int MaxBorrowHours = 100_000;

    public static readonly Refusal DoesNotLend = new(
        RefusalKind.BorrowTerms,
        ReturnCode.ServerNotInUse,
        "HAL server 2 serves while server 1 is away, and does not lend. Borrow when server 1 is back.");

    public void Checkout(GreetedConnection client, Message.Checkout request)
    {
        if (!IsValid(request.Wanted) || request.Number <= 0)
        {
            client.Reply(request, RefusalReplies.Invalid);
            return;
        }

        var checkout = ToRequest(client, request);
        if (request.Mode == CheckoutMode.Probe)
        {
            Probe(client, request, checkout);
            return;
        }

        seats.Loop.Submit(new TakeSeatsJob(seats, client, checkout.Id, checkout.Wanted, Decide, Finish));

        Outcome Decide(Turn turn)
        {
            var drawing = Reservations.DrawOn(request.Reservations, checkout, turn.Ledger);

            // A returning holder asks again, without queueing, for a checkout that its Hello listed as held.
            if (turn.Recovery.ExpectsHolders && !checkout.Queue && client.Held.Contains(request.Number))
            {
                return turn.Recovery.DecideReturn(turn.Ledger, new Request.Retake(drawing), turn.Now);
            }

            return seats.Recalls.Decide(turn, WithTimeWaited(drawing, turn));
        }

        void Finish(Outcome outcome, LicenseError? failure) => AnswerCheckout(client, request, outcome, failure);
    }

    public void CheckoutAll(GreetedConnection client, Message.CheckoutAll request)
    {
        var parts = request.Parts;
        var areValid = parts.All(part => IsValid(part.Wanted) && part is { Number: > 0, Mode: not CheckoutMode.Probe });
        var areDistinct = parts.DistinctBy(part => part.Number).Count() == parts.Length;
        if (parts.Length is 0 or > Message.CheckoutAll.MaxParts || !areValid || !areDistinct)
        {
            client.Reply(request, RefusalReplies.Invalid);
            return;
        }

        var checkouts = Array.ConvertAll(parts, part => ToRequest(client, part));
        seats.Loop.Submit(new TakeSeatsJob(seats, client, checkouts[0].Id, checkouts[0].Wanted, Decide, Finish)
        {
            AlsoWanted = [.. checkouts.Skip(1).Select(checkout => checkout.Wanted)],
        });

        Outcome Decide(Turn turn) => seats.Recalls.Decide(turn, Array.ConvertAll(checkouts, checkout =>
            WithTimeWaited(Reservations.DrawOn(parts[0].Reservations, checkout, turn.Ledger), turn)));

        void Finish(Outcome outcome, LicenseError? failure)
        {
            client.Connection.LeaveReplyToPush();
            var isRefused = failure is null ? outcome.Parts is null : StandingEntry(client, parts[0], failure) is null;
            foreach (var index in isRefused ? [outcome.RefusedPart] : Enumerable.Range(0, parts.Length))
            {
                var ofPart = new Outcome(outcome.Parts?[index], outcome.Refusal);
                if (AnswerTo(client, parts[index], ofPart, failure) is { } answer)
                {
                    client.Connection.Push(answer with { Number = parts[index].Number });
                }
            }
        }
    }

    public void NoteIdle(GreetedConnection client, Message.Idle request) => seats.Loop.Submit(new Job(
        _ => seats.Idle.Note(new EntryId(client.Session.Id, request.Seat), request.Seconds),
        _ => client.Reply(request, new Message.Done())));

    public void Checkin(GreetedConnection client, Message.Checkin request)
    {
        var checkin = new Request.Checkin(new EntryId(client.Session.Id, request.Seat), request.Remaining);
        seats.Loop.Submit(new Job(
            turn =>
            {
                seats.Postponed.Remove(checkin.Id);
                if (request.WasNeverHeld && turn.Ledger.State.Find(checkin.Id) is { Kind: EntryKind.Seat })
                {
                    seats.Loop.UsageCorrections?.NoteNeverHeld(checkin.Id);
                }

                turn.Decide(seats.Idle.WasRecalled(checkin.Id) ? checkin with { Cause = Cause.Yielded } : checkin);
            },
            failure => client.Reply(request, AnswerCheckin(checkin, failure))));
    }

    public void Borrow(GreetedConnection client, Message.Borrow request)
    {
        if (!IsValid(request.Wanted) || request.Hours < 1)
        {
            client.Reply(request, RefusalReplies.Invalid);
            return;
        }

        var borrow = new Request.Borrow(
            BorrowId(request.Id),
            client.Who,
            ToWantedFeature(client, request.Wanted),
            request.Wanted.Count,
            Math.Min(request.Hours, MaxBorrowHours));
        seats.Loop.Submit(new TakeSeatsJob(
            seats,
            client,
            borrow.Id,
            borrow.Wanted,
            turn => DecideBorrow(turn, borrow),
            (outcome, failure) => client.Reply(request, AnswerBorrow(client, request, outcome, failure))));
    }

    public void Return(GreetedConnection client, Message.Return request) => seats.Loop.Submit(new Job(
        turn =>
        {
            seats.Postponed.Remove(BorrowId(request.Id));
            turn.Decide(new Request.Return(BorrowId(request.Id)));
        },
        failure => client.Reply(request, seats.Refusals.DoneUnless(failure))));

    private static bool IsValid(WantedSeats wanted) => wanted.Count > 0 && Names.IsFeature(wanted.Feature);

    /// <summary>A borrow outlives its session, so it has a token of its own.</summary>
    private static EntryId BorrowId(Guid token) => new(token, 0);

    /// <summary>Whether the turn failed although this server still serves, as on a full disk.</summary>
    private static bool FailedWhileServing(LicenseError? failure) => failure is { Code: not ReturnCode.ServerNotInUse };

    private void Probe(GreetedConnection client, Message.Checkout request, Request.Checkout checkout)
    {
        var isSetAside = false;
        seats.Loop.Submit(new TakeSeatsJob(seats, client, checkout.Id, checkout.Wanted, Decide, Answer));

        void Answer(Outcome outcome, LicenseError? failure) => client.Reply(
            request,
            isSetAside && outcome.Refusal is null && failure is null
                ? new Message.Done(Message.Checkout.IsSetAside)
                : seats.Refusals.AnswerProbe(outcome.Refusal, failure));

        Outcome Decide(Turn turn)
        {
            var drawing = Reservations.DrawOn(request.Reservations, checkout, turn.Ledger);
            isSetAside = drawing.Wanted.Reservation is not null;
            return new(Entry: null, turn.Ledger.Probe(drawing, turn.Now));
        }
    }

    private Request.Checkout ToRequest(GreetedConnection client, Message.Checkout request) => new(
        new EntryId(client.Session.Id, request.Number),
        client.Who,
        ToWantedFeature(client, request.Wanted),
        request.Wanted.Count,
        Queue: request.Mode == CheckoutMode.Queue);

    private Request.Checkout WithTimeWaited(Request.Checkout checkout, Turn turn) => checkout with
    {
        Waited = seats.Loop.Demand.WaitedBy(checkout.Who, turn.Ledger.Catalog.Find(checkout.Wanted.FeatureKey), turn.Now),
    };

    private WantedFeature ToWantedFeature(GreetedConnection client, WantedSeats wanted)
    {
        var excluded = wanted.Excluded.Length == 0 ? [] : KnownUniqueIds(wanted.Excluded);
        return new(client.KeyOf(wanted.Feature), wanted.Version, wanted.ShareCustom, excluded);
    }

    // Keep only the ids of known licenses, since they are stored with the entry in memory and in the journal.
    private string[] KnownUniqueIds(string[] ids)
    {
        var known = ids.Select(id => seats.Loop.Setup.Catalog.FindLicense(id)?.UniqueId).OfType<string>();
        return [.. known.Distinct().Order(StringComparer.Ordinal)];
    }

    private void AnswerCheckout(GreetedConnection client, Message.Checkout request, Outcome outcome, LicenseError? failure)
    {
        if (AnswerTo(client, request, outcome, failure) is { } answer)
        {
            client.Reply(request, answer);
        }
        else
        {
            client.Connection.LeaveReplyToPush();
        }
    }

    // A holder or waiter that asks again keeps what it has, also while nothing can be committed.
    private Entry? StandingEntry(GreetedConnection client, Message.Checkout request, LicenseError? failure) =>
        FailedWhileServing(failure) ? seats.Loop.Ledger.State.Find(new(client.Session.Id, request.Number)) : null;

    /// <returns>Null if the checkout waits briefly for an idle seat, and so is answered later.</returns>
    private Message? AnswerTo(GreetedConnection client, Message.Checkout request, Outcome outcome, LicenseError? failure)
    {
        switch (failure is null ? outcome.Entry : StandingEntry(client, request, failure))
        {
            case { Kind: EntryKind.Seat } seat:
                return GrantReplies.Granted(client, seat, seats.Loop.Ledger.Catalog, seats.Receipts.For(client.Credential));
            case { Kind: EntryKind.Waiting } waiter when request.Mode == CheckoutMode.Queue:
                return seats.Positions.Queued(waiter);
            case { Kind: EntryKind.Waiting } waiter:
                seats.Recalls.NoteBriefWait(waiter.Id);
                return null;
            default:
                var refusal = WithTokenAdvice(outcome.Refusal);
                return seats.Refusals.Refuse(client, request.Wanted, refusal, failure, request.IsTentative);
        }

        Refusal? WithTokenAdvice(Refusal? refusal) =>
            refusal is { IsShortage: true } && !request.Reservations.All(HasReservation)
                ? refusal.WithMessage($"{refusal.Error.Message} LMX_RESERVATION has lapsed, or is not from this server.")
                : refusal;
    }

    private bool HasReservation(Guid id) => seats.Loop.Ledger.State.Find(EntryId.OfReservation(id)) is not null;

    private Message AnswerCheckin(Request.Checkin checkin, LicenseError? failure)
    {
        if (FailedWhileServing(failure))
        {
            seats.FailedCheckins.Add(checkin);
        }

        return seats.Refusals.DoneUnless(failure);
    }

    private Outcome DecideBorrow(Turn turn, Request.Borrow borrow)
    {
        var isRepeated = turn.Ledger.State.Find(borrow.Id) is not null;
        return seats.Journal.Lends || isRepeated ? turn.Decide(borrow) : Outcome.Refused(DoesNotLend);
    }

    private Message AnswerBorrow(GreetedConnection client, Message.Borrow request, Outcome outcome, LicenseError? failure)
    {
        if (failure is not null || outcome.Entry is not { } entry)
        {
            return seats.Refusals.Refuse(client, request.Wanted, outcome.Refusal, failure, request.IsTentative);
        }

        return GrantReplies.Lent(client, entry, seats.Loop.Ledger.Catalog);
    }
}
