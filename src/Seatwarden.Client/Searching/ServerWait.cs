using Seatwarden.Client.Seats;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client.Searching;

/// <summary>The seats that one pass through the sources gave, or else the search that failed.</summary>
internal readonly record struct Pass(Seat[] Seats, Search? Failed);

/// <summary>Repeats a checkout that is willing to queue while no server answers, so that a restart fails no job.</summary>
internal static class ServerWait
{
    /// <summary>The limit for a checkout without a queue timeout, since the address may simply be wrong.</summary>
    public static readonly TimeSpan Longest = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(2);

    /// <param name="context">The client's shared parts.</param>
    /// <param name="options">The checkout's options.</param>
    /// <param name="search">Makes one pass. Its options have what is left of the queue timeout.</param>
    public static async Task<Pass> RunAsync(
        ClientContext context,
        CheckoutOptions options,
        Func<CheckoutOptions, Task<Pass>> search)
    {
        var started = context.Time.Monotonic();
        var pass = await search(options).ConfigureAwait(false);

        // The first pass may have queued for hours before it missed a server, so Longest counts from its end.
        var giveUp = options.QueueTimeout is { } limit ? started + limit : context.Time.Monotonic() + Longest;
        for (var isFirst = true; pass.Failed is { } failed && MayWait(failed); isFirst = false)
        {
            if (isFirst)
            {
                Tell(failed);
            }

            var pause = MonotonicTime.Min(LongestPause * Random.Shared.NextDouble(), Left());
            await Task.Delay(pause, failed.Cancellation).ConfigureAwait(false);
            DisposedClient.ThrowIf(context.Seats.IsClosed);
            var rest = options.QueueTimeout is null ? options : options with { QueueTimeout = Left() };
            pass = await search(rest).ConfigureAwait(false);
        }

        return pass;

        TimeSpan Left() => MonotonicTime.Max(giveUp - context.Time.Monotonic(), TimeSpan.Zero);

        bool MayWait(Search failed) => (options.Queue ?? context.Settings.Queue) && failed.ServerIsAway && Left() > TimeSpan.Zero;

        void Tell(Search failed)
        {
            var cause = failed.Verdict();
            context.Log($"Waiting for a server. {cause}");
            context.Seats.Call(context.Options.OnServerAway is { } own ? () => own(cause) : () => options.OnQueued?.Invoke(1));
        }
    }
}
