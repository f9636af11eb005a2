using Seatwarden.Client.Searching;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Network;

/// <summary>Waits in several queues at once, takes the first seat, and leaves the others.</summary>
internal static class FirstGrant
{
    /// <param name="search">Gets the reasons, if there is no seat.</param>
    /// <param name="waits">Each has a search of its own, since they run side by side.</param>
    public static async Task<Seat?> AwaitAsync(Search search, IReadOnlyList<Func<Search, Task<Seat?>>> waits)
    {
        using var leave = CancellationTokenSource.CreateLinkedTokenSource(search.Cancellation);
        var positions = new BestPosition(waits.Count, search.Options.OnQueued);
        var branches = waits.Select((_, queue) => search.Branch(place => positions.Note(queue, place), leave.Token)).ToList();
        var running = waits.Zip(branches, (wait, branch) => wait(branch)).ToList();
        Seat? seat = null;
        try
        {
            while (seat is null && running.Count > 0)
            {
                var first = await Task.WhenAny(running).ConfigureAwait(false);
                running.Remove(first);
                seat = await first.ConfigureAwait(false);
            }

            if (seat is null)
            {
                branches.ForEach(search.Merge);
            }

            return seat;
        }
        finally
        {
            await leave.CancelAsync().ConfigureAwait(false);
            await Task.WhenAll(running.Select(GiveBackAsync)).ConfigureAwait(false);
        }
    }

    private static async Task GiveBackAsync(Task<Seat?> wait)
    {
        try
        {
            if (await wait.ConfigureAwait(false) is { } spare)
            {
                spare.IsSpare = true;
                await spare.DisposeAsync().ConfigureAwait(false);
            }
        }
        catch (Exception e) when (e is OperationCanceledException or LicensingException or ObjectDisposedException)
        {
            // It has left that queue.
        }
    }

    /// <summary>Called on the thread of the client's events alone.</summary>
    private sealed class BestPosition(int queues, Action<int>? onQueued)
    {
        private readonly int?[] _positions = new int?[queues];

        public void Note(int queue, int position)
        {
            var before = _positions.Min();
            _positions[queue] = position;
            if (_positions.Min() is { } best && best != before)
            {
                onQueued?.Invoke(best);
            }
        }
    }
}
