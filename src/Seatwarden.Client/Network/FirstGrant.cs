using Seatwarden.Client.Searching;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Network;

/// <summary>Waits in several queues at once, takes the first seat, and leaves the others.</summary>
internal static class FirstGrant
{
    /// <param name="search">Receives the reasons if no queue grants a seat.</param>
    /// <param name="waits">One wait for each queue. Each gets a search of its own, since they run concurrently.</param>
    public static async Task<Seat?> AwaitAsync(Search search, IReadOnlyList<Func<Search, Task<Seat?>>> waits)
    {
        using var leave = CancellationTokenSource.CreateLinkedTokenSource(search.Cancellation);
        var positions = new JointPosition(waits.Count, Enumerable.Min, search.Options.OnQueued);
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
                await spare.DiscardAsync().ConfigureAwait(false);
            }
        }
        catch (Exception e) when (e is OperationCanceledException or LicensingException or ObjectDisposedException)
        {
            // The wait ended without a seat, so there is nothing to give back.
        }
    }
}
