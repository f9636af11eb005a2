using System.Text.Json;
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

/// <summary>Checks out the seats, has the host run the command, and applies --on-lost while the job lacks any of them.</summary>
internal sealed class LicensedRun(IJobHost host, OnLost onLost, string jobPath)
{
    /// <summary>After an administrator has removed this user, somebody else needs time to take the freed seat.</summary>
    private static readonly TimeSpan WaitAfterRemoval = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(10);

    /// <summary>
    /// How long a paused job keeps some of its features while it lacks others. It then gives them back and queues for all, since
    /// two such jobs could each have what the other needs.
    /// </summary>
    private static readonly TimeSpan LongestPartialHold = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _unlicensed = new();

    // The SDK retakes a lost seat by itself. Seats that ended in any other way come here, to be replaced by a new checkout.
    private readonly Channel<SeatEventArgs> _endedSeats = Channel.CreateUnbounded<SeatEventArgs>();

    // Guards the fields below. The job is paused exactly while a seat is lost or the seats are being replaced.
    private readonly Lock _gate = new();
    private readonly HashSet<Seat> _lost = [];
    private bool _isReplacing;
    private bool _isPaused;
    private int _featureCount;

    public async Task<int> RunAsync(LicenseClient client, FeatureRequest[] features, CheckoutOptions options, string[] command)
    {
        _featureCount = features.Length;
        client.SeatChanged += OnSeatChanged;
        await using var seats = await client.CheckoutAllAsync(features, options, host.Abandoned);
        foreach (var (seat, feature) in seats.Zip(features).Where(pair => pair.First.Status == ReturnCode.Softlimit))
        {
            ErrorOutput.Tell(new LicenseError(seat.Status, $"{feature.Feature} was granted above its soft limit.").ToString());
        }

        using var jobEnded = new CancellationTokenSource();
        var queueing = options with { Queue = true, QueueTimeout = null };
        var ended = jobEnded.Token;
        var replacing = ReplaceSeatsAsync(seats, () => client.CheckoutAllAsync(features, queueing, ended), ended);
        var sources = string.Join(',', seats.Select(seat => seat.Source.ToString().ToLowerInvariant()).Distinct());
        try
        {
            return await host.RunAsync(command, new(sources, jobPath), _unlicensed.Token);
        }
        finally
        {
            await jobEnded.CancelAsync();
            await replacing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    // The client checks the last of these seats in when it is disposed.
    private static async Task<SeatCollection> TakeSeatsAsync(Func<Task<SeatCollection>> checkout, CancellationToken jobEnded)
    {
        for (ReturnCode? told = null; ; await Task.Delay(RetryInterval, jobEnded))
        {
            try
            {
                return await checkout();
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
        ErrorOutput.Tell($"{JsonNamingPolicy.KebabCaseLower.ConvertName($"{change.Kind}")}: {change.Message}");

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
            Change(() =>
            {
                _lost.Remove(change.Seat);
                _lost.UnionWith(isLoss && change.Seat.Count > 0 ? [change.Seat] : []);
            });
            if (isLoss && change.Kind != SeatEventKind.Lost)
            {
                _endedSeats.Writer.TryWrite(change);
            }
            else if (HoldsOnlySome())
            {
                _ = ReplaceIfStillPartialAsync(change);
            }
        }
    }

    private bool HoldsOnlySome()
    {
        lock (_gate)
        {
            return _lost.Count > 0 && _lost.Count < _featureCount;
        }
    }

    private async Task ReplaceIfStillPartialAsync(SeatEventArgs change)
    {
        await Task.Delay(LongestPartialHold);
        if (HoldsOnlySome())
        {
            _endedSeats.Writer.TryWrite(change);
        }
    }

    private void Change(Action change)
    {
        lock (_gate)
        {
            change();
            if (_isPaused != (_isReplacing || _lost.Count > 0))
            {
                _isPaused = !_isPaused;
                host.Pause(_isPaused);
                ErrorOutput.Tell(_isPaused ? "the job is paused until it has a seat again." : "the job goes on.");
            }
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

    private async Task ReplaceSeatsAsync(SeatCollection seats, Func<Task<SeatCollection>> checkout, CancellationToken jobEnded)
    {
        await foreach (var end in _endedSeats.Reader.ReadAllAsync(jobEnded))
        {
            if (!seats.Contains(end.Seat))
            {
                // Another seat of the same checkout ended first, and all have been replaced.
                continue;
            }

            Change(() => _isReplacing = true);
            await seats.DisposeAsync();
            Change(_lost.Clear);
            if (end is { Kind: SeatEventKind.Removed, Seat.Source: LicenseSource.Network })
            {
                ErrorOutput.Tell($"asking for a new seat in {WaitAfterRemoval.TotalMinutes} minutes.");
                await Task.Delay(WaitAfterRemoval, jobEnded);
            }

            seats = await TakeSeatsAsync(checkout, jobEnded);
            Change(() => _isReplacing = false);
        }
    }
}
