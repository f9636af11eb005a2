using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Replies;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Handlers;

/// <summary>A session's own life: Hello, heartbeats, Goodbye and the close of its connection.</summary>
internal sealed class SessionHandler(
    LedgerLoop loop,
    IJournal journal,
    SessionTable sessions,
    OwedCheckins owed,
    RefusalReplies refusals,
    TimeProvider time)
{
    private int TimeoutSeconds => loop.Setup.Config.ClientTimeoutSeconds;

    /// <returns>Null if the connection gets no session.</returns>
    public Task<Attachment?> AttachAsync(Connection connection, ServerCredential credential, Message.Hello hello)
    {
        var arrived = time.GetUtcNow();
        var job = new HelloJob(loop, owed, hello, attach: turn =>
        {
            // A client that comes back keeps the login time of its seats.
            var loginTime = turn.Ledger.State.OfSession(hello.Session) is [var known, ..] ? known.Who.LoginTime : arrived;
            var who = new Requester(hello.User, hello.Host, connection.Address, hello.Project, loginTime);
            return sessions.Attach(connection, credential, who, hello, TimeoutSeconds);
        });
        loop.Submit(job);
        return job.Result;
    }

    public async Task AnswerHelloAsync(Connection connection, Message.Hello hello, Attachment? attachment)
    {
        if (attachment is not null && await journal.ConfirmAsync(attachment.Tenure))
        {
            connection.Reply(hello, new Message.Welcome(TimeoutSeconds, attachment.Held, refusals.Group));
        }
        else
        {
            connection.Reply(hello, refusals.NotServing());
        }
    }

    /// <summary>
    /// Every request renews the lease. If the session has ended or moved, this answers the request and gives null.
    /// </summary>
    public Renewal? Renew(GreetedConnection client, Message request)
    {
        var renewal = new Renewal(loop.Tenure, TimeoutSeconds);
        if (sessions.Renew(client, renewal.TimeoutSeconds))
        {
            return renewal;
        }

        client.Reply(request, refusals.NotServing());
        return null;
    }

    public async ValueTask PingAsync(GreetedConnection client, Message.Ping request, Renewal renewal)
    {
        var stands = await journal.ConfirmAsync(renewal.Tenure);
        client.Reply(request, stands ? new Message.Pong(renewal.TimeoutSeconds) : refusals.NotServing());
    }

    public void Goodbye(GreetedConnection client, Message.Goodbye request)
    {
        loop.Submit(new Job(EndSession, _ => AnswerAndClose()));

        void EndSession(Turn turn)
        {
            if (sessions.Leave(client))
            {
                turn.OnRollback(() => sessions.PutBack(client.Session));
                turn.Decide(new Request.Release(client.Session.Id, Cause.CheckedIn));
            }
        }

        void AnswerAndClose() => _ = client.Connection
            .SendAsync(new Message.Done { Number = request.Number })
            .ContinueWith(_ => client.Connection.Close(), TaskScheduler.Default);
    }

    public void OnClosed(GreetedConnection client) => sessions.Detach(client);
}

/// <summary>The lease that a request earned, and the tenure that must still stand before the client may hear of it.</summary>
internal readonly record struct Renewal(long Tenure, int TimeoutSeconds);
