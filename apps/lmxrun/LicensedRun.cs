using System.Runtime.InteropServices;
using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.Apps.LmxRun;

/// <summary>Takes the seat, runs the command under it, and stands between the command and signals.</summary>
internal sealed class LicensedRun(bool terminateOnLoss)
{
    private static readonly TimeSpan TimeToTidyUp = TimeSpan.FromSeconds(10);

    private readonly CancellationTokenSource _interrupted = new();
    private readonly TaskCompletionSource<SeatEventArgs> _lost = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock _gate = new();
    private Child? _child;
    private int _signal;

    public async Task<int> RunAsync(LicenseClient client, string feature, CheckoutOptions options, string[] command)
    {
        var registrations = Child.Signals.Select(signal => PosixSignalRegistration.Create(signal.Key, context => OnSignal(context, signal.Value))).ToList();
        client.SeatChanged += OnSeatChanged;
        try
        {
            await using var seat = await client.CheckoutAsync(feature, options, _interrupted.Token);
            if (seat.Status == ReturnCode.Softlimit)
            {
                RunCommand.Tell(new LicenseError(seat.Status, $"{feature} was granted above its soft limit.").ToString());
            }

            return await RunCommandAsync(command, seat.Source);
        }
        catch (OperationCanceledException)
        {
            return 128 + _signal;
        }
        finally
        {
            registrations.ForEach(registration => registration.Dispose());
        }
    }

    private async Task<int> RunCommandAsync(string[] command, LicenseSource source)
    {
        Child child;
        lock (_gate)
        {
            _interrupted.Token.ThrowIfCancellationRequested();
            child = _child = new Child(command, source.ToString().ToLowerInvariant());
        }

        if (await Task.WhenAny(child.Exit, _lost.Task) == child.Exit)
        {
            return await child.Exit;
        }

        RunCommand.Tell("ending the command, as it has no license.");
        await child.TerminateAsync(TimeToTidyUp);
        return RunCommand.NoLicense;
    }

    private void OnSignal(PosixSignalContext context, int number)
    {
        context.Cancel = true;
        lock (_gate)
        {
            _signal = number;
            (_child is null ? _interrupted.Cancel : (Action)(() => _child.Forward(number)))();
        }
    }

    private void OnSeatChanged(object? sender, SeatEventArgs change)
    {
        RunCommand.Tell($"{change.Kind.ToString().ToLowerInvariant()}: {change.Message}");
        if (terminateOnLoss && !change.IsHeld)
        {
            _lost.TrySetResult(change);
        }
    }
}
