using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Serving;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Handlers;

/// <summary>
/// Stands before every request that takes seats. While the server waits for holders that it may have forgotten, only they get
/// through. Others are put off if they would wait so long, and are otherwise refused.
/// </summary>
internal sealed class SeatGate(SeatService seats)
{
    public IJob JobFor(
        GreetedConnection client,
        Message.Checkout request,
        Request.Checkout checkout,
        Action<Outcome, LicenseError?> answer)
    {
        // A client asks for seats that it has without offering to queue.
        var isHolder = !checkout.Queue && client.Held.Contains(request.Number);
        return new GatedJob(seats, client, checkout.Id, Decide)
        {
            Answer = answer,
            IsHolder = isHolder,
            TellPlace = checkout.Queue ? place => client.Reply(request, new Message.Queued(place)) : null,
        };

        Outcome Decide(Turn turn)
        {
            var waited = seats.Loop.Demand.WaitedBy(client.Who, turn.Ledger.Catalog.Find(checkout.Wanted.FeatureKey), turn.Now);
            var drawing = Reservations.DrawOn(request.Reservations, checkout, turn.Ledger);
            return isHolder ? Readmit(turn, drawing) : seats.Recalls.Decide(turn, drawing with { Waited = waited });
        }
    }

    public IJob JobFor(GreetedConnection client, EntryId id, Func<Turn, Outcome> decide, Action<Outcome, LicenseError?> answer) =>
        new GatedJob(seats, client, id, decide) { Answer = answer };

    private Outcome Readmit(Turn turn, Request.Checkout checkout)
    {
        var continuity = turn.Continuity;
        if (!continuity.IsInDoubt || !continuity.IsWaiting)
        {
            return turn.Decide(checkout);
        }

        var outcome = turn.Decide(new Request.Retake(checkout, seats.Sessions.Awaited(), continuity.AreBorrowsInDoubt));
        if (outcome.Entry is { } seat)
        {
            continuity.NoteReturned(seat);
        }

        return outcome;
    }

    private sealed class GatedJob(SeatService seats, GreetedConnection client, EntryId id, Func<Turn, Outcome> decide) : IJob
    {
        private Outcome _outcome;

        // It gets no answer meanwhile, and none at all if its client gives up.
        private bool _isPutOff;

        public required Action<Outcome, LicenseError?> Answer { get; init; }

        public bool IsHolder { get; init; }

        /// <summary>Null unless the client would queue.</summary>
        public Action<int>? TellPlace { get; init; }

        public void Decide(Turn turn)
        {
            if (_isPutOff && !seats.Newcomers.Remove(id))
            {
                return;
            }

            _isPutOff = false;
            if (!seats.Sessions.IsCurrent(client))
            {
                return;
            }

            var waitLeft = turn.Continuity.WaitLeft;
            if (waitLeft == TimeSpan.Zero || IsHolder || turn.Ledger.State.Find(id) is not null)
            {
                _outcome = decide(turn);
            }
            else if (!seats.Newcomers.IsFull && (TellPlace is not null || waitLeft <= Continuity.Listening))
            {
                _isPutOff = true;
                seats.Newcomers.PutOff(id, this);
                TellPlace?.Invoke(seats.Newcomers.Count);
            }
            else
            {
                _outcome = Outcome.Refused(new(RefusalKind.Busy, Continuity.Busy(waitLeft)));
            }
        }

        public void Finish(LicenseError? failure)
        {
            if (!_isPutOff)
            {
                Answer(_outcome, failure);
            }
        }
    }
}
