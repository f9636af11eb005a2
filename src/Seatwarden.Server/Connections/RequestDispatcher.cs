using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Reports;
using Seatwarden.Server.Seats;
using Seatwarden.Server.Sessions;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Connections;

/// <summary>The handlers, which all connections share.</summary>
internal sealed record RequestHandlers(
    SessionHandler Sessions,
    SeatHandler Seats,
    LicenseHandler Licenses,
    TicketHandler Tickets,
    StatusHandler Status)
{
    /// <summary>Null for hosted seats, as <see cref="Admin"/> is. The vendor's portal does both jobs there.</summary>
    public ReportHandler? Reports { get; init; }

    public AdminHandler? Admin { get; init; }

    public static RequestHandlers Of(SeatService seats, StatusBuilder status, TimeProvider time) =>
        new(new(seats), new(seats), new(seats, time), new(seats), new(status, seats, time));
}

/// <summary>Reads one client connection's requests, and hands each to the handler that answers it.</summary>
internal sealed class RequestDispatcher(Connection connection, ServerCredential credential, RequestHandlers handlers)
{
    private bool _hasSaidHello;
    private bool _isWelcome;
    private bool _hasAskedToLogIn;
    private Caller? _caller;

    // Null before the Hello, and after one that got no session.
    private GreetedConnection? _client;

    private bool IsLoggedIn => _caller?.Identity.PresentRole() is not null;

    /// <summary>Handles requests until the connection ends.</summary>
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
        or Message.CheckoutAll
        or Message.Checkin
        or Message.Idle
        or Message.Borrow
        or Message.ExtendBorrow
        or Message.Return
        or Message.ShowTicket
        or Message.FindBorrow
        or Message.ReportGrace
        or Message.EndSessions
        or Message.Goodbye;

    private static Message.Refused NotImplemented(byte tag) => new(new(
        ReturnCode.NotImplemented,
        $"This server (version {Product.Version}) does not know message {tag}. Ask the administrator to upgrade it."));

    private static Message.Refused ClientTooOld() => new(new(
        ReturnCode.NotImplemented,
        $"This application's licensing is too old for this server (version {Product.Version}). Ask its vendor for an update."));

    private static Message.Refused ToolTooOld() => new(new(
        ReturnCode.NotImplemented,
        $"This program is too old to log in to this server. Upgrade it to version {Product.Version}."));

    private async ValueTask DispatchAsync(Message request)
    {
        switch (request)
        {
            case var _ when NeedsSession(request) && _isWelcome && _client is { } client:
                await DispatchInSessionAsync(client, request);
                break;
            case var _ when NeedsSession(request) && _hasSaidHello:
                // The Hello was turned away, but the client sent this request before it could know that.
                handlers.Sessions.TurnAway(connection, request);
                break;
            case Message.Hello hello when !_hasSaidHello:
                await GreetAsync(hello);
                break;
            case Message.OutdatedGreeting:
                connection.Reply(request, ClientTooOld());
                break;
            case Message.GetRole:
                // The asker keeps this connection while it waits for the other servers of its path.
                connection.AllowMoreTime();
                connection.Reply(request, handlers.Status.Role());
                break;
            case Message.GetStatus status:
                await handlers.Status.SendAsync(connection, status, IsLoggedIn);
                break;
            case Message.GetReport question when handlers.Reports is { } reports:
                await reports.SendAsync(connection, question, withNames: IsLoggedIn);
                break;
            case Message.Login login when !_hasAskedToLogIn && handlers.Admin is { } admin:
                _hasAskedToLogIn = true;
                _caller = await admin.LogInAsync(connection, login);
                break;
            case Message.GetReport or Message.Login when handlers.Admin is null:
                connection.Reply(
                    request,
                    new Message.Refused(new(ReturnCode.AdminDenied, "For hosted seats, use the vendor's portal.")));
                break;
            case Message.OutdatedLogin:
                connection.Reply(request, ToolTooOld());
                break;
            case AdminRequest question when _caller is { } caller && handlers.Admin is { } admin:
                await admin.AnswerAsync(connection, question, caller);
                break;
            case Message.Unknown unknown:
                connection.Reply(request, NotImplemented(unknown.Tag));
                break;
            default:
                throw new InvalidDataException("A message came out of turn.");
        }
    }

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
                handlers.Licenses.Describe(client, describe, describe.Feature);
                break;
            case Message.Checkout checkout:
                handlers.Seats.Checkout(client, checkout);
                break;
            case Message.CheckoutIfUsable checkout when handlers.Licenses.AreAllUsable(client, checkout):
                handlers.Seats.Checkout(client, checkout.Request with { Number = checkout.Number });
                break;
            case Message.CheckoutIfUsable checkout:
                handlers.Licenses.Describe(client, checkout, checkout.Request.Wanted.Feature);
                break;
            case Message.CheckoutAll all:
                handlers.Seats.CheckoutAll(client, all);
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
            case Message.ExtendBorrow extension:
                handlers.Tickets.Extend(client, extension);
                break;
            case Message.Return returned:
                handlers.Seats.Return(client, returned);
                break;
            case Message.ShowTicket shown:
                handlers.Tickets.Show(client, shown);
                break;
            case Message.FindBorrow question:
                handlers.Tickets.Find(client, question);
                break;
            case Message.ReportGrace report:
                handlers.Tickets.RecordGrace(client, report);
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
