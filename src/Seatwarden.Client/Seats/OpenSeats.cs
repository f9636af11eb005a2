using Seatwarden.Client.Threads;

namespace Seatwarden.Client.Seats;

/// <summary>
/// A client's open seats. It checks them for expiry every second, and is the way by which events and callbacks reach the
/// application.
/// </summary>
/// <remarks>
/// Any thread may call it. <see cref="Gate"/> guards the set and the state of every seat in it. A change and the queueing of its
/// event happen under that lock, so events arrive in the order of the changes. The application is called later and outside every
/// lock, so that a handler may block or call the SDK without a deadlock.
/// </remarks>
internal sealed class OpenSeats
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly HashSet<Seat> _seats = [];
    private readonly Action<SeatEventArgs> _onChange;
    private readonly Action<Action> _call;
    private ITimer? _timer;

    /// <param name="time">The client's clocks.</param>
    /// <param name="onChange">Receives every seat's events.</param>
    /// <param name="call">Runs calls to the application, in order. The default has a thread of its own.</param>
    public OpenSeats(TimeProvider time, Action<SeatEventArgs> onChange, Action<Action>? call = null)
    {
        Time = time;
        _onChange = onChange;
        _call = call ?? new EventThread(watch: WatchSeatsRunningOut).Post;
    }

    public Lock Gate { get; } = new();

    public TimeProvider Time { get; }

    public bool IsClosed { get; private set; }

    public Seat Add(Seat seat)
    {
        lock (Gate)
        {
            if (!IsClosed)
            {
                _timer ??= Time.CreateTimer(_ => DedicatedThread.RunQuietly(CheckExpiries), null, Interval, Interval);
                _seats.Add(seat);
                if (seat.IsRunningOut)
                {
                    // An empty call starts the event thread, which then watches this seat's expiry. The timer alone could be
                    // late, since it needs the thread pool.
                    Call(() => { });
                }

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

    public Seat[] All()
    {
        lock (Gate)
        {
            return [.. _seats];
        }
    }

    public void Announce(SeatEventArgs seatEvent, Action toSeat)
    {
        Call(toSeat);
        Call(() => _onChange(seatEvent));
    }

    public void Call(Action application) => _call(application);

    public Task CloseAsync()
    {
        lock (Gate)
        {
            IsClosed = true;
            _timer?.Dispose();
        }

        return Task.WhenAll(All().Select(seat => seat.DisposeAsync().AsTask()));
    }

    private void CheckExpiries() => Array.ForEach(All(), seat => seat.CheckExpiry());

    private bool WatchSeatsRunningOut()
    {
        var runningOut = Array.FindAll(All(), seat => seat.IsRunningOut);
        Array.ForEach(runningOut, seat => seat.CheckExpiry());
        return runningOut.Length > 0;
    }
}
