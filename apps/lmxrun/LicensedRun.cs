using Seatwarden.Client;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;

namespace Seatwarden.Apps.LmxRun;

/// <summary>Takes the seat, has the command run under it, and decides when that must end.</summary>
internal sealed class LicensedRun(IJobHost host, bool terminateOnLoss)
{
    /// <summary>A job is not stopped for less, since programs in it could notice.</summary>
    private static readonly TimeSpan UsualRetake = TimeSpan.FromMilliseconds(250);

    private readonly CancellationTokenSource _unlicensed = new();

    public async Task<int> RunAsync(LicenseClient client, string feature, CheckoutOptions options, string[] command)
    {
        client.SeatChanged += OnSeatChanged;
        await using var seat = await client.CheckoutAsync(feature, options, host.Abandoned);
        if (seat.Status == ReturnCode.Softlimit)
        {
            Messages.Tell(new LicenseError(seat.Status, $"{feature} was granted above its soft limit.").ToString());
        }

        return await host.RunAsync(command, seat.Source.ToString().ToLowerInvariant(), _unlicensed.Token);
    }

    private bool IsBackAtOnce(SeatEventArgs loss)
    {
        if (loss.SecondChance is not { } retake)
        {
            return false;
        }

        if (!retake.Wait(UsualRetake))
        {
            host.Pause(true);
            retake.Wait(WakeWatch.TimeToReturn);
            host.Pause(false);
        }

        return retake.IsCompleted && retake.Result;
    }

    private void OnSeatChanged(object? sender, SeatEventArgs change)
    {
        Messages.Tell($"{change.Kind.ToString().ToLowerInvariant()}: {change.Message}");
        // Other news of a network seat may come while its lease is over, and ahead of the loss and its second chance.
        var isLoss = change.Kind is SeatEventKind.Lost or SeatEventKind.Removed
            || (!change.IsHeld && change.Seat.Source != LicenseSource.Network);
        if (terminateOnLoss && isLoss && !_unlicensed.IsCancellationRequested && !IsBackAtOnce(change))
        {
            Messages.Tell("ending the command, as it has no license.");
            _unlicensed.Cancel();
        }
    }
}
