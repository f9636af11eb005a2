using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Replies;

namespace Seatwarden.Server.Administration;

/// <summary>Puts an administrator's request to the ledger, once the password is checked.</summary>
internal sealed class AdminRequests(LedgerLoop loop, RefusalReplies refusals)
{
    public async Task<Message> AnswerAsync(AdminRequest request, IPAddress from)
    {
        Message answer = RefusalReplies.Invalid;
        return await loop.TryDecideAsync(turn => answer = Decide(request, turn, from)) switch
        {
            null => answer,
            { Code: not ReturnCode.ServerNotInUse } failure when request is AdminRequest.Why why => Explanation.No(why, failure),
            var failure => refusals.DoneUnless(failure),
        };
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
