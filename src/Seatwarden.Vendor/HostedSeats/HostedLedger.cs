using System.Data.Common;
using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Status;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>
/// One order's seats, run by a site server's own parts for as long as this instance owns them. Any thread may use it.
/// </summary>
internal sealed class HostedLedger : IDisposable
{
    /// <summary>So that one order cannot take all of the instance's connections.</summary>
    private const int MostConnections = 5000;

    private static readonly TimeSpan BetweenSweeps = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(30);
    private readonly Lock _gate = new();
    private readonly HostedParts _parts;
    private readonly Order _order;
    private readonly DatabaseJournal _journal;
    private readonly SeatService _seats;
    private readonly StatusBuilder _status;
    private readonly RequestHandlers _handlers;

    // Each connection with its machine's token.
    private readonly Dictionary<Connection, string> _connections = [];
    private Task _following = Task.CompletedTask;
    private long _followed;
    private TimeSpan _lastUsed;
    private bool _isClosed;

    /// <param name="parts">What all ledgers share.</param>
    /// <param name="number">The order.</param>
    /// <param name="term">The term that this instance has claimed.</param>
    public HostedLedger(HostedParts parts, long number, long term)
    {
        var (database, time) = (parts.Database, parts.Database.Time);
        (_parts, _order, _followed, _lastUsed) = (parts, database.OrderNumbered(number), term, time.Monotonic());
        _journal = new(database, parts.Watch, number, term, database.StateOf(number))
        {
            MayBeCopy = parts.Watch.SinceFault < parts.Lease,
        };
        var log = new ServerLog(line => parts.Log.Line($"{line.TrimEnd()} (order {_order.Reference})"), HostedSetups.Log, time);
        _seats = new(_journal, parts.Setups.Of(_order), parts.StartOptions.Machine.Boot(), log, time);
        _status = new(_seats.Loop, _journal, _seats.Sessions, _seats.Idle, _seats.RefusalLog, parts.StartOptions, port: 0);
        _handlers = RequestHandlers.Of(_seats, _status, time);
        _seats.Loop.StartOn(parts.Turns.Schedule);
        _seats.Housekeeping.Start(BetweenSweeps);
    }

    public (long Order, long Term) Claim => (_order.Number, _journal.Term);

    /// <summary>Keeps the ledger from being closed as idle for a while.</summary>
    /// <returns>False if it is closed already, or belongs to another instance.</returns>
    public bool TryUse()
    {
        lock (_gate)
        {
            _lastUsed = _parts.Database.Time.Monotonic();
            return !_isClosed && _journal.ServingTerm != 0;
        }
    }

    /// <summary>
    /// Marks the ledger as closed if it is lost or idle. Borrows and holds need no attention: they end at their time.
    /// </summary>
    public bool TryClose()
    {
        lock (_gate)
        {
            var now = _parts.Database.Time.Monotonic();
            _lastUsed = _connections.Count + _seats.Sessions.Count > 0 ? now : _lastUsed;
            return _isClosed |= _journal.ServingTerm == 0 || now - _lastUsed > LongestIdle;
        }
    }

    /// <summary>Takes up what has changed in the order, as a reload does.</summary>
    public Task FollowAsync()
    {
        lock (_gate)
        {
            if (_parts.Watch.Of(_order.Number)?.Changed is { } changed && changed > _followed)
            {
                _followed = changed;
                _following = _following.ContinueWith(_ => AdoptAsync(), TaskScheduler.Default).Unwrap();
            }

            return _following;
        }
    }

    /// <summary>Serves one client until its connection ends.</summary>
    public async Task ServeAsync(Stream socket, IPAddress client)
    {
        var credential = _seats.Loop.Setup.Credentials[0];
        var connection = new WebConnection(socket, client, new(_ => new(credential)), _parts.Limit, _parts.Database.Time);
        try
        {
            await connection.ShakeHandsAsync(_parts.Handshakes);
            if (WhyNotAdmitted(connection, await connection.ReceiveAsync()) is { } refusal)
            {
                await RefuseAsync(connection, refusal);
                return;
            }

            connection.LeaveReplyToPush();
            await new RequestDispatcher(connection, credential, _handlers).RunAsync();
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException or DbException)
        {
            // The client dials again.
        }
        finally
        {
            connection.Close();
            lock (_gate)
            {
                _connections.Remove(connection);
            }
        }
    }

    /// <summary>Tells who has the seats, after removing a holder if one is named.</summary>
    public async Task<SeatsNow> AskAsync(SeatRemoval? removal)
    {
        try
        {
            var note = removal is not var (user, host, id)
                ? null
                : await new UserRemoval(_seats.Loop, _journal, _seats.Sessions, _seats.Log)
                .RemoveAsync(new(AdminAction.RemoveUser, user ?? "", host ?? "") { CheckoutId = id ?? 0 }, Caller.Signal);
            return SeatsNow.Of(await _status.ReadAsync()) with { Note = note };
        }
        catch (LicensingException e)
        {
            // A site's message would recommend lmxendutil's commands.
            var why = e.Code == ReturnCode.InvalidParameter ? "That user has no such seat, and waits for none." : e.Error.Message;
            return new([], []) { Note = why, IsRefused = true };
        }
    }

    /// <summary>Stores the refusals that are still being counted, before an orderly end.</summary>
    public Task FlushAsync() => _seats.Loop.TryDecideAsync(turn =>
    {
        _seats.Loop.Demand.CloseRefusals();
        turn.MayWriteRefusals = true;
    });

    /// <summary>Sends the clients away with their seats, which the next owner keeps for them.</summary>
    public void Dispose()
    {
        _seats.Sessions.Stop();
        Dismiss(_ => true, "The seats have moved to another instance.", isFinal: true);
        _seats.Dispose();
    }

    // The connection stays until the client has sent its requests, or the close could overtake the refusal.
    private static async Task RefuseAsync(WebConnection connection, LicenseError refusal)
    {
        const int MostAnswers = 4;
        var answers = 0;
        do
        {
            await connection.SendAsync(new Message.Refused(refusal));
        }
        while (await connection.ReceiveAsync() is not null && ++answers < MostAnswers);
    }

    private LicenseError? WhyNotAdmitted(WebConnection connection, Message? first)
    {
        if (first is not Message.ShowPass shown || Passes.TokenOf(shown, _order, connection.ChannelBinding) is not { } token)
        {
            return Passes.None;
        }

        // The connection is listed before its pass is looked up, so that no revocation can fall between the two.
        lock (_gate)
        {
            if (_isClosed || _connections.Count >= MostConnections)
            {
                return new(ReturnCode.NoNetworkHost, _isClosed ? "The seats are moving." : "The order has too many connections.");
            }

            _connections.Add(connection, token);
        }

        return _parts.Passes.WhyRefused(_order.Number, token, shown.Proof, connection.Address);
    }

    private async Task AdoptAsync()
    {
        try
        {
            var tokens = Tokens();
            var order = _parts.Database.OrderNumbered(_order.Number);
            Dismiss(_parts.Passes.RevokedOf(order, tokens).Contains, "This machine's access has been revoked.");
            await _seats.Loop.AdoptAsync(_parts.Setups.Of(order));
        }
        catch (Exception e) when (e is DbException or LicensingException)
        {
            // The health routes report the cause. This is tried again with the next look at the ledgers.
            lock (_gate)
            {
                _followed = 0;
            }
        }
    }

    private List<string> Tokens()
    {
        lock (_gate)
        {
            return [.. _connections.Values];
        }
    }

    private void Dismiss(Predicate<string> hasToGo, string reason, bool isFinal = false)
    {
        lock (_gate)
        {
            _isClosed |= isFinal;
            _connections.Where(pair => hasToGo(pair.Value)).ToList().ForEach(pair => pair.Key.Dismiss(reason));
        }
    }
}
