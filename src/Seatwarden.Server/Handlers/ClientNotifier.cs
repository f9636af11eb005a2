using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Handlers;

/// <summary>Tells clients what the ledger decided about them, also when they did not just ask. It runs on the ledger's thread.</summary>
internal sealed class ClientNotifier(LedgerLoop loop, SessionTable sessions, RefusalLog denials, ServerLog log, TimeProvider time)
{
    private static readonly TimeSpan PositionInterval = TimeSpan.FromSeconds(1);

    private readonly Dictionary<EntryId, int> _toldPositions = [];
    private bool _queueMoved;
    private long _lastTold;

    public Message Granted(Connection link, Entry seat)
    {
        var licenses = LicensesOf(seat);
        var ticket = licenses is [{ GraceHours: not null }, ..] && licenses.All(license => license.GraceHours is not null) ? Sign(link, TicketKind.Grace, Guid.Empty, seat, licenses) : [];
        return licenses.Length == 0 ? Unlicensed(seat) : new Message.Granted([.. licenses.Select(license => license.ToString())], seat.Claims.Any(claim => claim.AboveSoftLimit), ticket);
    }

    public Message Lent(Connection link, Entry borrow) =>
        LicensesOf(borrow) is [_, ..] licenses ? new Message.Lent(Sign(link, TicketKind.Borrow, borrow.Id.Session, borrow, licenses)) : Unlicensed(borrow);

    public Message Queued(Entry waiter)
    {
        if (_toldPositions.TryGetValue(waiter.Id, out var position))
        {
            return new Message.Queued(position);
        }

        // Right for a lone newcomer. For others it is a bound, and the next round of positions corrects it.
        _queueMoved = true;
        return new Message.Queued(_toldPositions[waiter.Id] = Math.Max(1, loop.Ledger.QueueLength(waiter.Wanted.FeatureKey)));
    }

    public void OnCommitted(IReadOnlyList<Change> changes)
    {
        foreach (var change in changes)
        {
            ChangeLog.Write(log, change);
            if (change.Before is { Kind: EntryKind.Waiting } waiter)
            {
                _queueMoved = true;
                _toldPositions.Remove(waiter.Id);
                if (change.Dismissal is { } dismissal)
                {
                    denials.Record(waiter.Who, waiter.Wanted.FeatureKey, waiter.Count, dismissal.Error, dismissal);
                    Push(waiter.Id, _ => new Message.Refused(dismissal.Error));
                }
                else if (loop.Ledger.State.Find(waiter.Id) is { Kind: EntryKind.Seat } seat)
                {
                    Push(waiter.Id, link => Granted(link, seat));
                }
            }
            else if (change.After is { Kind: EntryKind.Removed } removed)
            {
                Push(removed.Id, _ => new Message.Refused(Checkouts.Removal.Error));
            }
        }
    }

    public void OnTenureChanged() => _toldPositions.Clear();

    /// <summary>At most once a second, since it walks the whole queue.</summary>
    public void TellPositions()
    {
        if (!_queueMoved || time.GetElapsedTime(_lastTold) < PositionInterval)
        {
            return;
        }

        (_queueMoved, _lastTold) = (false, time.GetTimestamp());
        var waiters = loop.Ledger.State.Entries.Where(entry => entry.Kind == EntryKind.Waiting).OrderBy(entry => entry.Order);
        foreach (var (index, waiter) in waiters.GroupBy(entry => entry.Wanted.FeatureKey, StringComparer.OrdinalIgnoreCase).SelectMany(line => line.Index()))
        {
            if (_toldPositions.GetValueOrDefault(waiter.Id) != index + 1)
            {
                _toldPositions[waiter.Id] = index + 1;
                Push(waiter.Id, _ => new Message.Queued(index + 1));
            }
        }
    }

    private static Message.Refused Unlicensed(Entry entry) => new(new(ReturnCode.FeatureNotFound, $"The license for {FeatureKeys.NameIn(entry.Wanted.FeatureKey)} was taken off the server."));

    private static byte[] Sign(Connection link, TicketKind kind, Guid id, Entry entry, Feature[] licenses) =>
        new Ticket(kind, id, link.Binding, entry.Count, entry.Since, entry.Until, [.. licenses.Select(license => license.ToString())], link.Credential.Certificate.RawData).Sign(link.Credential);

    /// <summary>Empty if a reload has taken any of them away since the grant.</summary>
    private Feature[] LicensesOf(Entry entry)
    {
        var catalog = loop.Ledger.Catalog;
        var licenses = Array.ConvertAll(entry.Claims, claim => catalog.Find(claim.FeatureKey)?.FindPool(claim.Pool)?.License);
        return licenses.Contains(null) ? [] : [.. licenses.OfType<Feature>().Distinct()];
    }

    private void Push(EntryId id, Func<Connection, Message> message)
    {
        if (sessions.ConnectionOf(id.Session) is { } link)
        {
            link.Push(message(link) with { Number = id.Number });
        }
    }
}
