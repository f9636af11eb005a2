using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Timers;

/// <summary>Takes over the borrows of a state that one HAL member had, and that the group turns out to lack.</summary>
internal sealed class BorrowRescue(LedgerLoop loop, ServerLog log)
{
    private readonly Dictionary<CommitId, Task> _attempts = [];

    /// <summary>For the ledger's thread. An attempt that has failed is made again.</summary>
    public void Consider(Continuity continuity, IEnumerable<Evidence> all)
    {
        foreach (var evidence in all)
        {
            var isUnderWay = _attempts.GetValueOrDefault(evidence.Commit) is { IsCompletedSuccessfully: false };
            if (!isUnderWay && evidence.FetchState is { } fetch && continuity.LacksBorrowsOf(evidence))
            {
                _attempts[evidence.Commit] = Task.Run(() => RescueAsync(evidence, fetch));
            }
        }
    }

    // The same commit notes that it is done, or the next tenure would bring back those that are returned meanwhile.
    private static int Reinstate(Turn turn, Evidence evidence, Entry[] borrows)
    {
        if (!turn.Continuity.LacksBorrowsOf(evidence))
        {
            return 0;
        }

        var undo = turn.Continuity.NoteBorrowsTakenFrom(evidence.Commit);
        turn.OnRollback(undo);
        var lost = borrows.Where(borrow => borrow.Until > turn.Now && turn.Ledger.State.Find(borrow.Id) is null);
        var requests = lost.Select(borrow =>
            new Request.Reinstate(borrow.Id, borrow.Who, borrow.Wanted, borrow.Count, borrow.Until - turn.Now));
        return requests.Count(request => turn.Decide(request).Entry is not null);
    }

    private async Task RescueAsync(Evidence evidence, Func<Task<byte[]?>> fetch)
    {
        if (await fetch() is not { } state)
        {
            return;
        }

        Entry[] borrows = [.. Snapshot.Decode(state).State.Timed.Where(entry => entry.Kind == EntryKind.Borrow)];
        var count = 0;
        var failure = await loop.TryDecideAsync(turn => count = Reinstate(turn, evidence, borrows));
        if (failure is null && count > 0)
        {
            log.Warn($"{count} borrow(s) from {evidence.Source} are counted again.");
        }
    }
}
