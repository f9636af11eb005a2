using Seatwarden.Ledger.Counting;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Seats;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Reloading;

/// <summary>
/// Tells holders when their seat has moved to another license, or the license behind it has ended. It runs on the ledger's
/// thread.
/// </summary>
internal sealed class LicenseNotices(LedgerLoop loop, SessionTable sessions, Receipts receipts)
{
    // Has only the seats whose licenses have changed or ended. The key is the entry's Order, since an id can be granted again.
    private Dictionary<long, Notice> _notices = [];
    private Catalog? _noticesAreFor;

    /// <summary>
    /// Tells the holders whose notices have changed. It does nothing unless the catalog or the serving term is new.
    /// </summary>
    public void TellThoseAffected()
    {
        var ledger = loop.Ledger;
        if (_noticesAreFor == ledger.Catalog)
        {
            return;
        }

        var before = _notices;
        var ended = EndedSeats.Find(ledger);
        _noticesAreFor = ledger.Catalog;
        _notices = [];
        foreach (var seat in ledger.State.Entries.Where(entry => entry.Kind == EntryKind.Seat))
        {
            var notice = new Notice(NewLicensesOf(seat, ledger.Catalog), ended.GetValueOrDefault(seat.Id));
            if (notice != default)
            {
                _notices.Add(seat.Order, notice);
            }

            if (notice != before.GetValueOrDefault(seat.Order))
            {
                Tell(seat, notice);
            }
        }
    }

    /// <summary>Repeats a seat's notice to a client that has reconnected, and may have missed it.</summary>
    public void TellAgain(Entry seat)
    {
        if (_notices.TryGetValue(seat.Order, out var notice))
        {
            Tell(seat, notice);
        }
    }

    public void Clear()
    {
        _notices = [];
        _noticesAreFor = null;
    }

    private static bool IsInForce(Entry seat, Catalog catalog) =>
        seat.Claims.All(claim => catalog.FindPool(claim)?.IsLive(catalog.Day) == true);

    /// <returns>
    /// The UNIQUEIDs of the seat's licenses, if they are in force and differ from those of the grant; otherwise null.
    /// </returns>
    private static string? NewLicensesOf(Entry seat, Catalog catalog)
    {
        if (seat.Claims is [var only] && catalog.FindPool(only)?.License.UniqueId == only.UniqueId)
        {
            return null;
        }

        var now = seat.Claims.Select(claim => catalog.FindPool(claim)?.License.UniqueId).ToList();
        var hasMoved = !now.SequenceEqual(seat.Claims.Select(claim => claim.UniqueId));
        return hasMoved && IsInForce(seat, catalog) ? string.Join(' ', now) : null;
    }

    private void Tell(Entry seat, Notice notice)
    {
        if (sessions.ConnectionOf(seat.Id.Session) is not { } client)
        {
            return;
        }

        if (IsInForce(seat, loop.Ledger.Catalog))
        {
            var granted = GrantReplies.Granted(client, seat, loop.Ledger.Catalog, receipts.For(client.Credential));
            client.Connection.Push(granted with { Number = seat.Id.Number });
        }

        if (notice.WhyEnded is { } reason)
        {
            client.Connection.Push(new Message.Expired(reason) { Number = seat.Id.Number });
        }
    }

    private readonly record struct Notice(string? NewLicenses, string? WhyEnded);
}
