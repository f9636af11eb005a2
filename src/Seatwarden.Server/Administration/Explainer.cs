using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Replies;

namespace Seatwarden.Server.Administration;

/// <summary>Puts a -why question to the ledger. It takes no seat, and counts as no refusal.</summary>
internal sealed class Explainer(LedgerLoop loop, RefusalReplies refusals)
{
    public async Task<Message> AnswerAsync(WhyQuestion question)
    {
        Message answer = RefusalReplies.Invalid;
        if (question.Count < 1)
        {
            return answer;
        }

        return await loop.TryDecideAsync(turn => answer = Explain(question, turn)) switch
        {
            null => answer,
            { Code: ReturnCode.ServerNotInUse } => refusals.NotServing(),
            var failure => Explanation.No(question, failure),
        };
    }

    // An exception would take back what others have been granted in this turn.
    private Message Explain(WhyQuestion question, Turn turn)
    {
        try
        {
            return new Explanation(question, turn, loop.Setup).Give();
        }
        catch (LicensingException e)
        {
            return new Message.Refused(e.Error);
        }
    }
}
