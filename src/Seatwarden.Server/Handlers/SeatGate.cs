using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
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
        Action<Outcome, LicenseError?> answer) =>
        new GatedJob(seats, client, checkout.Id, turn => turn.Decide(checkout), answer)
        {
            Retake = turn => client.Held.Contains(request.Number) ? Retake(turn, client, checkout) : null,
            TellPlace = checkout.Queue ? place => client.Reply(request, new Message.Queued(place)) : null,
        };

    public IJob JobFor(GreetedConnection client, EntryId id, Func<Turn, Outcome> decide, Action<Outcome, LicenseError?> answer) =>
        new GatedJob(seats, client, id, decide, answer);

    private Outcome Retake(Turn turn, GreetedConnection client, Request.Checkout checkout)
    {
        // Release 1.0 does not tell what it holds from what it only wants, so it displaces nobody.
        var absent = client.IsRelease1 ? [] : seats.Sessions.Awaited();
        var doubtsBorrows = !client.IsRelease1 && turn.Continuity.AreBorrowsInDoubt;
        var outcome = turn.Decide(new Request.Retake(checkout, absent, doubtsBorrows));
        if (outcome.Entry is { } seat && !client.IsRelease1)
        {
            turn.Continuity.NoteReturned(seat);
        }

        return outcome;
    }

    private sealed class GatedJob(
        SeatService seats,
        GreetedConnection client,
        EntryId id,
        Func<Turn, Outcome> decide,
        Action<Outcome, LicenseError?> answer) : IJob
    {
        private bool _wasPutOff;

        // Null while it is put off, or once its client has given up.
        private Outcome? _outcome = default(Outcome);

        /// <summary>Gives null for a newcomer.</summary>
        public Func<Turn, Outcome?>? Retake { get; init; }

        /// <summary>Null unless the client would queue.</summary>
        public Action<int>? TellPlace { get; init; }

        public void Decide(Turn turn)
        {
            if (_wasPutOff && !seats.Newcomers.Remove(id))
            {
                return;
            }

            var isOpen = !turn.Continuity.IsWaiting || turn.Ledger.State.Find(id) is not null;
            if (!seats.Sessions.IsCurrent(client))
            {
                _outcome = default(Outcome);
            }
            else
            {
                _outcome = isOpen ? decide(turn) : Retake?.Invoke(turn) ?? HoldBack(turn.Continuity.WaitLeft);
            }
        }

        public void Finish(LicenseError? failure)
        {
            if (_outcome is { } outcome)
            {
                answer(outcome, failure);
            }
        }

        private Outcome? HoldBack(TimeSpan waitLeft)
        {
            var wouldWait = TellPlace is not null || waitLeft <= Continuity.Listening;
            if (!wouldWait || seats.Newcomers.IsFull)
            {
                return Outcome.Refused(new Refusal(
                    RefusalKind.Busy,
                    ReturnCode.ServerBusy,
                    "The server's state was restored or damaged, and it keeps its seats for the applications that are running. "
                    + $"Try again in {Math.Ceiling(waitLeft.TotalSeconds)} s."));
            }

            _wasPutOff = true;
            seats.Newcomers.PutOff(id, this);
            TellPlace?.Invoke(seats.Newcomers.Count);
            return null;
        }
    }
}
