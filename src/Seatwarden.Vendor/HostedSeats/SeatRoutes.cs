using System.Data.Common;
using System.Net;
using Microsoft.AspNetCore.Http;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>The way in to hosted seats: for clients' WebSockets, for other instances, and for the portal and the API.</summary>
internal sealed class SeatRoutes : IAsyncDisposable
{
    public const string Root = "/seats";
    private readonly HostedParts _parts;
    private readonly Relay _relay;
    private readonly DistributionOptions _options;
    private readonly CancellationTokenSource _stopping = new();

    public SeatRoutes(OrderDatabase database, KeyRing keys, DistributionOptions options, ServiceLog log)
    {
        (_parts, _relay, _options) = (new(database, keys, options, log), new(options.Certificate), options);
        Ledgers = new(_parts);
    }

    public LedgerHost Ledgers { get; }

    public async Task ServeAsync(HttpContext context)
    {
        var (headers, database) = (context.Request.Headers, _parts.Database);
        var isRelayed = headers.ContainsKey(Relay.InstanceHeader);
        try
        {
            if (isRelayed && headers[Relay.InstanceHeader] != Ledgers.Id)
            {
                SeatSockets.Refuse(context, StatusCodes.Status409Conflict, "That instance is gone.");
            }
            else if (database.FindByReference(context.Request.Path.Value ?? "") is not { IsHosted: true } order)
            {
                SeatSockets.Refuse(context, StatusCodes.Status404NotFound, "The vendor's service hosts no such order.");
            }
            else
            {
                await (isRelayed && HttpMethods.IsPost(context.Request.Method)
                    ? AnswerAsync(context, order)
                    : ConnectAsync(context, order, isRelayed));
            }
        }
        catch (Exception e) when (e is DbException && !context.Response.HasStarted)
        {
            SeatSockets.Refuse(context, StatusCodes.Status503ServiceUnavailable, "The vendor's service cannot serve seats now.");
        }
    }

    /// <summary>Tells who has an order's seats, after removing a holder if one is named.</summary>
    /// <exception cref="LicensingException">The order is not hosted, or the removal was refused.</exception>
    public async Task<SeatsView> ViewAsync(Order order, SeatRemoval? removal, int? replay, string actor)
    {
        var seats = !order.IsHosted ? null : await Ledgers.AtOwnerAsync(
            order.Number,
            ledger => ledger.AskAsync(removal),
            row => _relay.AskAsync(row, order.Reference, removal));
        if (seats is null or { IsRefused: true })
        {
            throw Order.Refusal(FailureReason.NotAllowed, seats?.Note ?? "Its seats are not hosted.");
        }

        if (removal is not null)
        {
            _parts.Database.Record(order, actor, "remove holder", $"{removal.User}@{removal.Host}");
        }

        return new HostedUse(_parts.Database, order).ViewOf(seats, replay);
    }

    public async ValueTask DisposeAsync()
    {
        if (!_stopping.IsCancellationRequested)
        {
            await _stopping.CancelAsync();
            await Ledgers.DisposeAsync();
            _relay.Dispose();
            _parts.Dispose();
        }
    }

    private async Task AnswerAsync(HttpContext context, Order order)
    {
        var removal = await context.Request.ReadFromJsonAsync<SeatRemoval>();
        var seats = await Ledgers.AtOwnerAsync(order.Number, ledger => ledger.AskAsync(removal), elsewhere: null);
        await context.Response.WriteAsJsonAsync(seats ?? throw new StorageException("The ledger is not here."));
    }

    private async Task ConnectAsync(HttpContext context, Order order, bool isRelayed)
    {
        var client = (isRelayed ? ProxyHeaders.LastIn(context.Request.Headers[Relay.ClientHeader].ToString()) : null)
            ?? Callers.AddressOf(context, _options);
        var serve = await Ledgers.AtOwnerAsync(
            order.Number,
            ledger => Task.FromResult<Func<Stream?, Task>>(socket =>
                socket is null ? Task.CompletedTask : ledger.ServeAsync(socket, client)),
            isRelayed ? null : row => RelayAsync(context, row, order.Reference, client));
        await (serve ?? throw new StorageException("The ledger is not here."))(await SeatSockets.AcceptAsync(context));
    }

    private async Task<Func<Stream?, Task>?> RelayAsync(HttpContext context, LedgerRow row, string reference, IPAddress client) =>
        await _relay.ConnectAsync(row, reference, client) is not { } copy ? null : async socket =>
        {
            // The owner closes a connection that shows no pass, so this one counts as a holder's.
            using var place = _parts.Limit.Admit(client, context.Abort);
            await using var stop = _stopping.Token.Register(context.Abort);
            place.NoteHolding(holdsSomething: true);
            await copy(socket);
        };
}
