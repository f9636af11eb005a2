using System.Diagnostics;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Admin.Control;

/// <summary>Keeps a reservation in the queue until it is granted, by repeating its request. It outlasts a restart.</summary>
internal sealed class QueuedReservation(RemoteControl control, AdminRequest.Reserve request, Action<string> tell)
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    /// <exception cref="LicensingException">The server refused, stayed away, or had no seats within the timeout.</exception>
    public async Task WaitAsync(TimeSpan? timeout, CancellationToken cancellation)
    {
        try
        {
            await RepeatAsync(timeout, cancellation).ConfigureAwait(false);
        }
        catch (Exception e) when (e is OperationCanceledException or LicensingException { Code: ReturnCode.QueueTimeout })
        {
            // This only saves time: a reservation that is not repeated lapses within a minute.
            var leaving = request.Parts.Select(part => control.UnreserveAsync(part.Id));
            await ((Task)Task.WhenAll(leaving)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    private async Task RepeatAsync(TimeSpan? timeout, CancellationToken cancellation)
    {
        var waited = Stopwatch.StartNew();
        var outOfTouch = Stopwatch.StartNew();
        string? told = null;
        string? site = null;
        while (true)
        {
            var left = (timeout ?? TimeSpan.FromDays(1) + waited.Elapsed) - waited.Elapsed;
            var seconds = told is null ? 0 : (int)Math.Ceiling(Math.Max(0, left.TotalSeconds));
            try
            {
                var asking = control.QueueAsync(request with { WaitSeconds = seconds }, site, cancellation);
                (var answer, site) = await asking.ConfigureAwait(false);
                if (answer is not Message.Queued(var position))
                {
                    return;
                }

                outOfTouch.Restart();
                Tell($"Waiting at position {position} in the queue.");
            }
            catch (LicensingException e) when (ServerErrors.IsSilence(e.Error) && MayWaitForServer())
            {
                Tell($"Waiting for the server. {e.Error.Message}");
                await Task.Delay(RetryInterval, cancellation).ConfigureAwait(false);
            }

            if (left <= TimeSpan.Zero)
            {
                throw new LicensingException(ReturnCode.QueueTimeout, $"No seats became free within {timeout?.TotalSeconds} s.");
            }
        }

        bool MayWaitForServer() => timeout is null ? outOfTouch.Elapsed < ServerWait.Longest : waited.Elapsed < timeout;

        void Tell(string news)
        {
            if (news != told)
            {
                told = news;
                tell(news);
            }
        }
    }
}
