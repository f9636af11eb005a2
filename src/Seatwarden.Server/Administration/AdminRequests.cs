using System.Net;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Idling;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Seats;

namespace Seatwarden.Server.Administration;

/// <summary>Answers the administrator's requests that need the ledger, once the caller's role has been checked.</summary>
/// <param name="seats">The ledger's loop and the parts around it.</param>
/// <param name="startAfresh">Creates an empty state. Null unless this is a single server whose state is missing.</param>
/// <param name="time">Times the wait for idle seats.</param>
internal sealed class AdminRequests(SeatService seats, Func<string>? startAfresh, TimeProvider time)
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan QueueInterval = TimeSpan.FromMilliseconds(250);

    /// <summary>Short enough that the scheduler's repeat comes well within <see cref="Reserving.WaitWithoutNews"/>.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(15);

    public async Task<Message> AnswerAsync(AdminRequest request, IPAddress from)
    {
        var answer = await DecideAsync(request, from);
        if (answer is not Message.Queued || request is not AdminRequest.Reserve { WaitSeconds: > 0 and var seconds } reserve)
        {
            return answer;
        }

        // Put the answer off until the wait has ended, so that the scheduler need not log in again every moment. Only its
        // repeat gives a granted reservation its full time, since that shows that it is still alive.
        var deadline = time.Monotonic() + MonotonicTime.Min(TimeSpan.FromSeconds(seconds), LongestWait);
        var id = EntryId.OfReservation(reserve.Parts[0].Id);
        while (time.Monotonic() < deadline && await seats.Loop.BetweenTurnsAsync(IsWaiting))
        {
            await Task.Delay(QueueInterval);
        }

        return answer;

        bool IsWaiting() => seats.Loop.ServingTerm != 0 && seats.Loop.Ledger.State.Find(id)?.Kind == EntryKind.Waiting;
    }

    private async Task<Message> DecideAsync(AdminRequest request, IPAddress from)
    {
        if (request is AdminRequest.EndWait)
        {
            return await EndWaitAsync(from);
        }

        await seats.Loop.Listened;
        var areGroupsKnown = request is not AdminRequest.Why question || await seats.LookUpGroups(question.User);
        var deadline = time.Monotonic() + Recalls.BriefWait;
        while (true)
        {
            Message? answer = null;
            var mayWait = time.Monotonic() < deadline;
            switch (await seats.Loop.TryDecideAsync(turn => answer = Decide(request, turn, from, areGroupsKnown, mayWait)))
            {
                case { Code: not ReturnCode.ServerNotInUse } failure when request is AdminRequest.Why why:
                    return Explanation.No(why, failure);
                case { } failure:
                    return seats.Refusals.DoneUnless(failure);
                case null when answer is not null:
                    return answer;
            }

            await Task.Delay(RetryInterval);
        }
    }

    private async Task<Message> EndWaitAsync(IPAddress from)
    {
        var wasWaiting = false;
        var failure = startAfresh is not null ? null : await seats.Loop.TryDecideAsync(turn =>
        {
            wasWaiting = turn.Recovery.State != RecoveryState.Current || turn.Ledger.State.HasFrozen;
            if (wasWaiting)
            {
                turn.EndWaits();
            }
        });
        if (failure is not null)
        {
            return seats.Refusals.DoneUnless(failure);
        }

        var done = startAfresh?.Invoke() ?? (wasWaiting ? "The wait is over, and the seats that were held back are free." : null);
        if (done is not null)
        {
            seats.Log.Warn($"The administrator at {from} has ended the wait. {done}");
        }

        return new Message.Done(done ?? "The server holds no seats back.");
    }

    // Errors become replies here, because an exception would roll back what others have been granted in this turn.
    private Message? Decide(AdminRequest request, Turn turn, IPAddress from, bool areGroupsKnown, bool mayWait)
    {
        var setup = seats.Loop.Setup;
        try
        {
            return request switch
            {
                AdminRequest.Why { Count: > 0 } why => new Explanation(why, turn, seats.Loop, seats.Recalls).Give(areGroupsKnown),
                AdminRequest.Reserve reserve => Reservations.Make(reserve, turn, setup, from, mayWait ? seats.Recalls : null),
                AdminRequest.Prolong prolong => Reservations.Prolong(prolong, turn),
                AdminRequest.Unreserve unreserve => new Message.Done(Reservations.End(unreserve, turn)),
                AdminRequest.Free free => new Message.Done(new StuckSeats(free, turn, setup).Free()),
                AdminRequest.AddAccount account => new Message.Done(AccountChanges.Add(account, turn)),
                AdminRequest.RemoveAccount account => new Message.Done(AccountChanges.Remove(account, turn)),
                _ => RefusalReplies.Invalid,
            };
        }
        catch (LicensingException e)
        {
            return new Message.Refused(e.Error);
        }
    }
}
