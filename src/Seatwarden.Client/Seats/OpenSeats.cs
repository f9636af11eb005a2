namespace Seatwarden.Client.Seats;

/// <summary>A client's open seats. It watches their dates, and calls the application in order and outside every lock.</summary>
internal sealed class OpenSeats(TimeProvider time, Action<SeatEventArgs> onChange)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly HashSet<Seat> _seats = [];
    private Task _calls = Task.CompletedTask;
    private ITimer? _timer;
    private bool _closed;

    public Lock Gate { get; } = new();

    public DateTimeOffset Now => time.GetLocalNow();

    public Seat Add(Seat seat)
    {
        lock (Gate)
        {
            if (!_closed)
            {
                _timer ??= time.CreateTimer(_ => CheckExpiries(), null, Interval, Interval);
                _seats.Add(seat);
                return seat;
            }
        }

        seat.Dispose();
        throw DisposedClient.Error();
    }

    public void Remove(Seat seat)
    {
        lock (Gate)
        {
            _seats.Remove(seat);
        }
    }

    public void Announce(SeatEventArgs happening, Action toSeat)
    {
        Call(toSeat);
        Call(() => onChange(happening));
    }

    /// <summary>
    /// An exception from the application stays in its task, so it can end neither the process nor the heartbeats.
    /// </summary>
    public void Call(Action application)
    {
        lock (Gate)
        {
            _calls = _calls.ContinueWith(_ => application(), TaskScheduler.Default);
        }
    }

    public Task CloseAsync()
    {
        lock (Gate)
        {
            _closed = true;
            _timer?.Dispose();
        }

        return Task.WhenAll(Seats().Select(seat => seat.DisposeAsync().AsTask()));
    }

    private void CheckExpiries() => Array.ForEach(Seats(), seat => seat.CheckExpiry(Now));

    private Seat[] Seats()
    {
        lock (Gate)
        {
            return [.. _seats];
        }
    }
}
