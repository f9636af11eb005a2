using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// Handles the life of a session: Hello, heartbeats, Goodbye, a closed connection, and a report that it is dead.
/// </summary>
internal sealed class SessionHandler(SeatService seats)
{
    /// <returns>The attachment, or null if the connection gets no session.</returns>
    public Task<Attachment?> AttachAsync(Connection connection, ServerCredential credential, Message.Hello hello)
    {
        // A holder that reconnects may send no checkout, but must still count under its group's LIMIT.
        _ = seats.LookUpGroups(hello.User);
        var job = new HelloJob(seats, connection, credential, hello);
        seats.Loop.Submit(job);
        return job.Result;
    }

    /// <returns>Whether the answer is a Welcome.</returns>
    public async Task<bool> AnswerHelloAsync(Connection connection, Message.Hello hello, Attachment? attachment)
    {
        if (attachment is null || !await seats.Journal.ConfirmAsync(attachment.LeaseRenewal.ServingTerm))
        {
            TurnAway(connection, hello);
            return false;
        }

        var welcome = new Message.Welcome(attachment.LeaseRenewal.TimeoutSeconds, attachment.Held, seats.Refusals.Group)
        {
            Receipt = seats.Receipts.For(attachment.Client.Credential),
            Sessions = seats.Sessions.Count,
        };
        connection.Reply(hello, welcome);
        return true;
    }

    public void TurnAway(Connection connection, Message request) => connection.Reply(request, seats.Refusals.NotServing());

    /// <summary>
    /// Renews the lease, as every request does. If the session has ended or has a newer connection, this turns the request away
    /// and returns null.
    /// </summary>
    public LeaseRenewal? Renew(GreetedConnection client, Message request)
    {
        var renewal = LeaseRenewal.Offer(seats.Loop);
        if (seats.Sessions.Renew(client, renewal.TimeoutSeconds))
        {
            if (client.HasUnconfirmedGrants)
            {
                ConfirmGrants(client);
            }

            return renewal;
        }

        TurnAway(client.Connection, request);
        return null;
    }

    public async ValueTask PingAsync(GreetedConnection client, Message.Ping request, LeaseRenewal renewal)
    {
        var isStillServing = await seats.Journal.ConfirmAsync(renewal.ServingTerm);
        var pong = new Message.Pong(renewal.TimeoutSeconds)
        {
            Receipt = seats.Receipts.For(client.Credential),
            Sessions = seats.Sessions.Count,
        };
        client.Reply(request, isStillServing ? pong : seats.Refusals.NotServing());
    }

    public void Goodbye(GreetedConnection client, Message.Goodbye request) => seats.Loop.Submit(new Job(
        turn => End(turn, client.Session.Id, Cause.CheckedIn, sender: client),
        failure => client.Connection.SendAndClose(seats.Refusals.DoneUnless(failure) with { Number = request.Number })));

    public void EndDead(GreetedConnection client, Message.EndSessions request) => seats.Loop.Submit(new Job(
        turn => Array.ForEach(request.Tokens, token => End(turn, token, Cause.FoundDead, sender: client)),
        failure => client.Reply(request, seats.Refusals.DoneUnless(failure))));

    public void OnClosed(GreetedConnection client) => seats.Sessions.Detach(client, seats.Loop.Setup.Config.FastRelease);

    private void ConfirmGrants(GreetedConnection client)
    {
        while (client.UnconfirmedGrants.TryDequeue(out var seat))
        {
            var confirmed = seat;
            seats.Loop.Submit(new Job(_ => seats.Loop.UsageCorrections?.NoteHeld(confirmed), _ => { }));
        }
    }

    private void End(Turn turn, Guid token, Cause cause, GreetedConnection sender)
    {
        if (seats.Sessions.Take(token, cause) is not var (session, connection))
        {
            return;
        }

        if (connection != sender.Connection)
        {
            connection?.Close();
        }

        turn.OnRollback(() => seats.Sessions.PutBack(session));
        turn.Decide(new Request.Release(token, cause));
    }
}
