using Seatwarden.Client.Away;
using Seatwarden.Client.Context;
using Seatwarden.Client.Leases;
using Seatwarden.Client.Seats;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Network;

/// <summary>One checkout from a server, from its request to its check-in. Its session calls it under the session's lock.</summary>
internal sealed class NetworkCheckout(ClientContext context, GracePeriods grace, WantedSeats wanted, CheckoutMode mode, Action<int>? onQueued)
{
    private readonly TaskCompletionSource<Seat> _granted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _queued = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Seat? _seat;
    private SeatBasis? _onServer;
    private Phase _phase;
    private int _position;

    private enum Phase
    {
        Asking,
        Queued,
        Held,
        Reconnecting,
        /// <summary>Lost on the server, and carried by a grace period.</summary>
        InGrace,
        Lost,
    }

    public Task<Seat> Granted => _granted.Task;

    public Task Queued => _queued.Task;

    /// <summary>What the server knows it by.</summary>
    public long Number { get; set; }

    public int Count { get; set; } = wanted.Count;

    public byte[] GraceTicket { get; private set; } = [];

    public bool IsQueued => _phase == Phase.Queued;

    public bool IsGranted => _seat is not null;

    /// <summary>Whether the server is not known to have granted it, so that it must be asked.</summary>
    public bool IsWanted => _phase is not (Phase.Held or Phase.Reconnecting);

    public Message.Checkout Request => new(wanted with { Count = Count }, _seat is null ? mode : CheckoutMode.Now) { Number = Number };

    public void OnQueued(int position)
    {
        if (_seat is null && position != _position)
        {
            (_phase, _position) = (Phase.Queued, position);
            _queued.TrySetResult();
            context.Seats.Call(() => onQueued?.Invoke(position));
        }
    }

    /// <exception cref="LicensingException">What was granted is not acceptable.</exception>
    public SeatBasis Accept(Message.Granted granted, string place, Lease lease) =>
        new(LicenseSource.Network, place, context.Validator.Accept(granted.Licenses, wanted)) { AboveSoftLimit = granted.AboveSoftLimit, Lease = granted.GraceTicket.Length > 0 ? null : lease };

    public void OnGranted(SeatBasis basis, byte[] graceTicket, Func<int, Task> release)
    {
        (_onServer, GraceTicket) = (basis, graceTicket);
        if (_seat is null)
        {
            _granted.TrySetResult(_seat = new Seat(context.Seats, basis, Count, release));
        }
        else if (_phase != Phase.Held)
        {
            _seat.Report(SeatEventKind.Restored, $"{wanted.Feature} is held on {basis.Place} again.", _ => basis);
        }

        _phase = Phase.Held;
    }

    /// <returns>Whether the checkout is over. A seat that was lost stays wanted.</returns>
    public bool OnRefused(LicenseError error)
    {
        if (_seat is null)
        {
            _granted.TrySetException(new LicensingException(error));
            return true;
        }

        if (error.Code is ReturnCode.UserRemoved or ReturnCode.NetworkDeny)
        {
            context.Seats.Call(() => grace.Revoke(wanted.Feature));
        }

        if (error.Code == ReturnCode.UserRemoved)
        {
            _seat.Report(SeatEventKind.Removed, error.Message, basis => basis with { IsHeld = false });
            return true;
        }

        Lose(error.Message);
        return false;
    }

    public void OnOutOfTouch(string place)
    {
        if (_phase == Phase.Held)
        {
            _phase = Phase.Reconnecting;
            _seat!.Report(SeatEventKind.Reconnecting, $"Out of touch with {place}. {wanted.Feature} is still held.");
        }
    }

    /// <summary>In touch again, and the server either has the seat still or has not.</summary>
    public void OnResumed(bool isHeld, string place)
    {
        if (_seat is not null && isHeld && _phase != Phase.Held)
        {
            _phase = Phase.Held;
            _seat.Report(SeatEventKind.Restored, $"{wanted.Feature} is held on {place} again.", _ => _onServer! with { Place = place });
        }
        else if (!isHeld && !IsWanted)
        {
            Lose($"{place} no longer keeps it.");
        }
    }

    /// <param name="place">The server.</param>
    /// <param name="dialFailed">Grace is for a server that cannot be reached, not for a laptop that has only just woken.</param>
    /// <param name="gate">The session's lock, which is not held while grace begins: that waits for files and asks the application.</param>
    public void OnLeaseOver(string place, bool dialFailed, Lock gate)
    {
        var why = $"{place} has been out of touch for so long that it may give the seat away.";
        if (!IsWanted && GraceTicket.Length == 0)
        {
            Lose(why);
        }
        else if (!IsWanted && dialFailed)
        {
            _phase = Phase.InGrace;
            Task.Run(() => grace.Begin(wanted with { Count = Count }, dryRun: false)).ContinueWith(Begun, TaskScheduler.Default);
        }

        void Begun(Task<SeatBasis> period)
        {
            lock (gate)
            {
                if (_phase == Phase.InGrace && period.Exception is { InnerException: var failure })
                {
                    Lose($"{why} {(failure as LicensingException)?.Error.Message}".TrimEnd());
                }
                else if (_phase == Phase.InGrace)
                {
                    _seat!.Report(SeatEventKind.Grace, $"{place} cannot be reached. {wanted.Feature} goes on under GRACE until {context.Local(period.Result.Until!.Value)}.", _ => period.Result);
                }
            }
        }
    }

    public void Abandon() => _granted.TrySetException(DisposedClient.Error());

    private void Lose(string why)
    {
        if (_phase != Phase.Lost)
        {
            _phase = Phase.Lost;
            _seat!.Report(SeatEventKind.Lost, $"The seat of {wanted.Feature} is lost: {why}", basis => basis with { IsHeld = false });
        }
    }
}
