using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Handlers;

/// <summary>The handlers, which all connections share.</summary>
internal sealed record RequestHandlers(
    SessionHandler Sessions,
    SeatHandler Seats,
    TicketHandler Tickets,
    StatusHandler Status,
    ReportHandler Reports,
    AdminHandler Admin);

/// <summary>Reads one client connection's requests, and hands each to the handler that answers it.</summary>
internal sealed class RequestDispatcher(Connection connection, ServerCredential credential, RequestHandlers handlers)
{
    private bool _hasSaidHello;
    private bool _isWelcome;
    private byte[]? _adminNonce;

    // Null before the Hello, and after one that got no session.
    private GreetedConnection? _client;

    /// <summary>Ends with the connection.</summary>
    public async Task RunAsync()
    {
        try
        {
            while (await connection.ReceiveAsync() is { } request)
            {
                await DispatchAsync(request);
            }
        }
        finally
        {
            connection.Close();
            if (_client is not null)
            {
                handlers.Sessions.OnClosed(_client);
            }
        }
    }

    private static bool NeedsSession(Message request) => request
        is Message.Ping
        or Message.Describe
        or Message.Checkout
        or Message.CheckoutIfUsable
        or Message.Checkin
        or Message.Idle
        or Message.Borrow
        or Message.Return
        or Message.ShowTicket
        or Message.EndSessions
        or Message.Goodbye;

    private static Message.Refused NotImplemented(byte tag) => new(new(
        ReturnCode.NotImplemented,
        $"This server (version {Product.Version}) does not know message {tag}. Ask the administrator to upgrade it."));

    private static Message.Refused ClientTooOld() => new(new(
        ReturnCode.NotImplemented,
        $"This application's licensing is too old for this server (version {Product.Version}). Ask its vendor for an update."));

    private async ValueTask DispatchAsync(Message request)
    {
        switch (request)
        {
            case var _ when NeedsSession(request) && _isWelcome && _client is { } client:
                await DispatchInSessionAsync(client, request);
                break;
            case var _ when NeedsSession(request) && _hasSaidHello:
                // It was sent before the answer to the Hello could be known.
                handlers.Sessions.TurnAway(connection, request);
                break;
            case Message.Hello hello when !_hasSaidHello:
                await GreetAsync(hello);
                break;
            case Message.OutdatedGreeting:
                connection.Reply(request, ClientTooOld());
                break;
            case Message.GetStatus status:
                await handlers.Status.SendAsync(connection, status);
                break;
            case Message.GetReport question:
                await handlers.Reports.SendAsync(connection, question, withNames: false);
                break;
            case Message.GetChallenge challenge:
                _adminNonce = handlers.Admin.Challenge(connection, challenge);
                break;
            case Message.Administer administer:
                await handlers.Admin.AdministerAsync(connection, credential, administer, UseUpNonce());
                break;
            case Message.Proven proven:
                await handlers.Admin.AnswerProvenAsync(connection, credential, proven, UseUpNonce());
                break;
            case Message.Unknown unknown:
                connection.Reply(request, NotImplemented(unknown.Tag));
                break;
            default:
                throw new InvalidDataException("A message came out of turn.");
        }
    }

    // Without a challenge it is one that nobody has seen, so no proof fits.
    private byte[] UseUpNonce() => Interlocked.Exchange(ref _adminNonce, null) ?? AdminHandler.NewNonce();

    private async Task GreetAsync(Message.Hello hello)
    {
        _hasSaidHello = true;
        var attachment = await handlers.Sessions.AttachAsync(connection, credential, hello);
        _client = attachment?.Client;
        _isWelcome = await handlers.Sessions.AnswerHelloAsync(connection, hello, attachment);
        if (_client is not null)
        {
            connection.NoteGreeted();
        }
    }

    private async ValueTask DispatchInSessionAsync(GreetedConnection client, Message request)
    {
        if (handlers.Sessions.Renew(client, request) is not { } renewal)
        {
            return;
        }

        switch (request)
        {
            case Message.Ping ping:
                await handlers.Sessions.PingAsync(client, ping, renewal);
                break;
            case Message.Describe describe:
                handlers.Seats.Describe(client, describe);
                break;
            case Message.Checkout checkout:
                handlers.Seats.Checkout(client, checkout);
                break;
            case Message.CheckoutIfUsable checkout:
                handlers.Seats.CheckoutIfUsable(client, checkout);
                break;
            case Message.Checkin checkin:
                handlers.Seats.Checkin(client, checkin);
                break;
            case Message.Idle idle:
                handlers.Seats.NoteIdle(client, idle);
                break;
            case Message.Borrow borrow:
                handlers.Seats.Borrow(client, borrow);
                break;
            case Message.Return returned:
                handlers.Seats.Return(client, returned);
                break;
            case Message.ShowTicket shown:
                handlers.Tickets.Show(client, shown);
                break;
            case Message.EndSessions dead:
                handlers.Sessions.EndDead(client, dead);
                break;
            case Message.Goodbye goodbye:
                handlers.Sessions.Goodbye(client, goodbye);
                break;
        }
    }
}
