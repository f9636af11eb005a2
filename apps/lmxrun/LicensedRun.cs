using System.Threading.Channels;
using Seatwarden.Client;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;

namespace Seatwarden.Apps.LmxRun;

/// <summary>What becomes of a job that has lost its seat.</summary>
internal enum OnLost
{
    Pause,
    Warn,
    Terminate,
}

/// <summary>Checks out the seat, has the host run the command, and applies --on-lost while the job has no seat.</summary>
internal sealed class LicensedRun(IJobHost host, OnLost onLost)
{
    /// <summary>After an administrator has removed this user, somebody else needs time to take the freed seat.</summary>
    private static readonly TimeSpan WaitAfterRemoval = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(10);

    private readonly CancellationTokenSource _unlicensed = new();

    // The SDK retakes a lost seat by itself. Seats that ended in any other way come here, to be replaced by a new checkout.
    private readonly Channel<SeatEventArgs> _endedSeats = Channel.CreateUnbounded<SeatEventArgs>();
    private volatile bool _isPaused;

    public async Task<int> RunAsync(LicenseClient client, string feature, CheckoutOptions options, string[] command)
    {
        client.SeatChanged += OnSeatChanged;
        await using var seat = await client.CheckoutAsync(feature, options, host.Abandoned);
        if (seat.Status == ReturnCode.Softlimit)
        {
            ErrorOutput.Tell(new LicenseError(seat.Status, $"{feature} was granted above its soft limit.").ToString());
        }

        using var jobEnded = new CancellationTokenSource();
        var queueing = options with { Queue = true, QueueTimeout = null };
        var replacing = ReplaceEndedSeatsAsync(() => client.CheckoutAsync(feature, queueing, jobEnded.Token), jobEnded.Token);
        try
        {
            return await host.RunAsync(command, seat.Source.ToString().ToLowerInvariant(), _unlicensed.Token);
        }
        finally
        {
            await jobEnded.CancelAsync();
            await replacing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task TakeSeatAsync(Func<Task<Seat>> checkout, CancellationToken jobEnded)
    {
        for (ReturnCode? told = null; ; await Task.Delay(RetryInterval, jobEnded))
        {
            try
            {
                // The seat is not stored: the client checks it in when the client is disposed.
                await checkout();
                return;
            }
            catch (LicensingException e) when (e.Code != told)
            {
                told = e.Code;
                ErrorOutput.Tell($"no new seat yet, and trying again: {e.Error}");
            }
            catch (LicensingException)
            {
                // The user has already been told of this error.
            }
        }
    }

    private void OnSeatChanged(object? sender, SeatEventArgs change)
    {
        ErrorOutput.Tell($"{change.Kind.ToString().ToLowerInvariant()}: {change.Message}");

        // For a network seat, only Lost and Removed count as a loss. Once the lease has expired, other events also say that the
        // seat is not held, and they can arrive before the Lost event, which may offer a second chance.
        var isLoss = change.Kind is SeatEventKind.Lost or SeatEventKind.Removed
            || (!change.IsHeld && change.Seat.Source != LicenseSource.Network);
        if (onLost == OnLost.Terminate && isLoss)
        {
            Terminate(change);
        }
        else if (onLost == OnLost.Pause && (isLoss || change.IsHeld))
        {
            SetPaused(isLoss);
            if (isLoss && change.Kind != SeatEventKind.Lost)
            {
                _endedSeats.Writer.TryWrite(change);
            }
        }
    }

    private void SetPaused(bool isPaused)
    {
        if (Interlocked.Exchange(ref _isPaused, isPaused) != isPaused)
        {
            host.Pause(isPaused);
            ErrorOutput.Tell(isPaused ? "the job is paused until it has a seat again." : "the job goes on.");
        }
    }

    private void Terminate(SeatEventArgs loss)
    {
        if (loss.SecondChance is { } retake)
        {
            host.Pause(true);
            retake.Wait(SleepDetector.TimeToReturn);
            host.Pause(false);
        }

        if (loss.SecondChance is not { IsCompleted: true, Result: true } && !_unlicensed.IsCancellationRequested)
        {
            ErrorOutput.Tell("ending the command, as it has no license.");
            _unlicensed.Cancel();
        }
    }

    private async Task ReplaceEndedSeatsAsync(Func<Task<Seat>> checkout, CancellationToken jobEnded)
    {
        await foreach (var end in _endedSeats.Reader.ReadAllAsync(jobEnded))
        {
            await end.Seat.DisposeAsync();
            if (end is { Kind: SeatEventKind.Removed, Seat.Source: LicenseSource.Network })
            {
                ErrorOutput.Tell($"asking for a new seat in {WaitAfterRemoval.TotalMinutes} minutes.");
                await Task.Delay(WaitAfterRemoval, jobEnded);
            }

            await TakeSeatAsync(checkout, jobEnded);
            SetPaused(false);
        }
    }
}
