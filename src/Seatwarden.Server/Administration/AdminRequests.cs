using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Replies;

namespace Seatwarden.Server.Administration;

/// <summary>Puts an administrator's request to the ledger, once the password is checked.</summary>
/// <param name="loop">The ledger's.</param>
/// <param name="refusals">For the answers.</param>
/// <param name="log">For the end of a wait.</param>
/// <param name="startAfresh">Not null while the server stands in for a state that is gone.</param>
internal sealed class AdminRequests(LedgerLoop loop, RefusalReplies refusals, ServerLog log, Func<string>? startAfresh)
{
    public async Task<Message> AnswerAsync(AdminRequest request, IPAddress from)
    {
        if (request is AdminRequest.EndWait)
        {
            return await EndWaitAsync(from);
        }

        await loop.Listened;
        Message answer = RefusalReplies.Invalid;
        return await loop.TryDecideAsync(turn => answer = Decide(request, turn, from)) switch
        {
            null => answer,
            { Code: not ReturnCode.ServerNotInUse } failure when request is AdminRequest.Why why => Explanation.No(why, failure),
            var failure => refusals.DoneUnless(failure),
        };
    }

    private async Task<Message> EndWaitAsync(IPAddress from)
    {
        var wasWaiting = false;
        var failure = startAfresh is not null ? null : await loop.TryDecideAsync(turn =>
        {
            wasWaiting = turn.Recovery.State != RecoveryState.Current || turn.Ledger.State.HasFrozen;
            if (wasWaiting)
            {
                turn.EndWaits();
            }
        });
        if (failure is not null)
        {
            return refusals.DoneUnless(failure);
        }

        var done = startAfresh?.Invoke() ?? (wasWaiting ? "The wait is over, and the seats that were held back are free." : null);
        if (done is not null)
        {
            log.Warn($"The administrator at {from} has ended the wait. {done}");
        }

        return new Message.Done(done ?? "The server holds no seats back.");
    }

    // An exception would take back what others have been granted in this turn.
    private Message Decide(AdminRequest request, Turn turn, IPAddress from)
    {
        try
        {
            return request switch
            {
                AdminRequest.Why { Count: > 0 } why => new Explanation(why, turn, loop.Setup).Give(),
                AdminRequest.Reserve reserve => new Message.Done(Reservations.Make(reserve, turn, loop.Setup, from)),
                AdminRequest.Unreserve unreserve => new Message.Done(Reservations.End(unreserve, turn)),
                AdminRequest.Free free => new Message.Done(new StuckSeats(free, turn, loop.Setup).Free()),
                _ => RefusalReplies.Invalid,
            };
        }
        catch (LicensingException e)
        {
            return new Message.Refused(e.Error);
        }
    }
}
