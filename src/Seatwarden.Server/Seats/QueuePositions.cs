using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Seats;

/// <summary>Tells waiters their position in the queue when it changes. It runs on the ledger's thread.</summary>
internal sealed class QueuePositions(LedgerLoop loop, SessionTable sessions, TimeProvider time)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly Dictionary<EntryId, int> _told = [];
    private bool _queueMoved;
    private long _lastRound;
    private Catalog? _catalog;

    /// <summary>Builds the reply to a waiter's own request, with its position.</summary>
    public Message.Queued Queued(Entry waiter)
    {
        if (!_told.TryGetValue(waiter.Id, out var position))
        {
            // The queue's length is exact for a single new waiter. Otherwise it is an upper bound, which the next round corrects.
            position = waiter.HeadStart > TimeSpan.Zero
                ? loop.Ledger.PositionOf(waiter)
                : Math.Max(1, loop.Ledger.QueueLength(waiter.Wanted.FeatureKey));
            _told.Add(waiter.Id, position);
            _queueMoved = true;
        }

        return new Message.Queued(position);
    }

    public void NoteLeft(EntryId waiter)
    {
        _told.Remove(waiter);
        _queueMoved = true;
    }

    public void Clear() => _told.Clear();

    /// <summary>Pushes the new positions, at most once a second, since it walks the whole queue.</summary>
    public void TellThoseWhoMoved()
    {
        // Other rules may have changed the priorities.
        _queueMoved |= _catalog != loop.Ledger.Catalog && _told.Count > 0;
        _catalog = loop.Ledger.Catalog;
        if (!_queueMoved || time.GetElapsedTime(_lastRound) < Interval)
        {
            return;
        }

        _queueMoved = false;
        _lastRound = time.GetTimestamp();
        foreach (var queue in loop.Ledger.State.Waiters().GroupBy(waiter => waiter.Wanted.FeatureKey, FeatureKeys.Comparer))
        {
            foreach (var (index, waiter) in queue.Index())
            {
                Tell(waiter.Id, position: index + 1);
            }
        }
    }

    private void Tell(EntryId waiter, int position)
    {
        // Skip a waiter that was never told a position: it only waits briefly for an idle seat, or has not asked this server yet.
        if (_told.TryGetValue(waiter, out var told) && told != position)
        {
            _told[waiter] = position;
            sessions.ConnectionOf(waiter.Session)?.Connection.Push(new Message.Queued(position) { Number = waiter.Number });
        }
    }
}
