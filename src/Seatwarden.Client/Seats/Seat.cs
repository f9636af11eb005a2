using Seatwarden.Client.Seats;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client;

/// <summary>The right to use a feature, until it is checked in or disposed.</summary>
public sealed class Seat : IAsyncDisposable, IDisposable
{
    private readonly Lock _gate = new();
    private readonly OpenSeats _roster;
    private readonly Func<int, Task>? _release;
    private volatile SeatBasis _standing;
    private volatile int _count;
    private bool _toldOfEnd;

    /// <param name="roster">Carries its events.</param>
    /// <param name="standing">What it rests on.</param>
    /// <param name="count">How many seats.</param>
    /// <param name="release">Gets the count that remains after each check-in.</param>
    internal Seat(OpenSeats roster, SeatBasis standing, int count, Func<int, Task>? release = null) => (_roster, _standing, _count, _release) = (roster, standing, count, release);

    /// <summary>Something happened to this seat. Raised in order, on a thread of the pool.</summary>
    public event EventHandler<SeatEventArgs>? Changed;

    /// <summary>All the terms of the license.</summary>
    public Feature Feature => _standing.Licenses[0];

    /// <summary>The licenses that a token drew its seats from; otherwise empty.</summary>
    public IReadOnlyList<Feature> Dependencies => _standing.Licenses[1..];

    /// <summary>Where the seat comes from at present.</summary>
    public LicenseSource Source => _standing.Source;

    /// <summary>The file, server or store that it comes from.</summary>
    public string Place => _standing.Place;

    /// <summary><see cref="ReturnCode.Success"/>, or <see cref="ReturnCode.Softlimit"/> if it was granted above the soft limit.</summary>
    public ReturnCode Status => _standing.AboveSoftLimit ? ReturnCode.Softlimit : ReturnCode.Success;

    /// <summary>When a borrow, grace period or trial ends.</summary>
    public DateTimeOffset? ExpiresAt => _standing.Until;

    /// <summary>How many more checkouts a trial by uses allows.</summary>
    public int? TrialUsesLeft => _standing.UsesLeft;

    /// <summary>How many seats are not checked in yet.</summary>
    public int Count => _count;

    /// <summary>Whether the application may go on using the feature.</summary>
    public bool IsHeld => _count > 0 && _standing is { IsHeld: true } standing && !(standing.Until <= _roster.Now) && standing.Lease?.IsOver != true;

    /// <summary>Gives back some of the seats. If the server is out of touch, it learns of it later.</summary>
    /// <exception cref="ArgumentOutOfRangeException">That many are not held.</exception>
    public Task CheckinAsync(int count)
    {
        lock (_gate)
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(count, _count);
            return Release(_count - count);
        }
    }

    /// <inheritdoc cref="CheckinAsync"/>
    public void Checkin(int count) => CheckinAsync(count).GetAwaiter().GetResult();

    /// <summary>Gives back all that remain.</summary>
    public ValueTask DisposeAsync()
    {
        lock (_gate)
        {
            return _count > 0 ? new(Release(0)) : default;
        }
    }

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    /// <summary>Callers are the seat's session, under its lock, and the roster's timer.</summary>
    internal void Report(SeatEventKind kind, string message, Func<SeatBasis, SeatBasis>? change = null)
    {
        lock (_roster.Gate)
        {
            _standing = change?.Invoke(_standing) ?? _standing;
            if (_count > 0)
            {
                var happening = new SeatEventArgs(this, kind, message, IsHeld);
                _roster.Announce(happening, () => Changed?.Invoke(this, happening));
            }
        }
    }

    internal void CheckExpiry(DateTimeOffset now)
    {
        var standing = _standing;
        if (standing.IsHeld && standing.Until <= now)
        {
            Report(SeatEventKind.Expired, $"The {standing.Source.ToString().ToLowerInvariant()} period of {Feature.Name} is over.", current => current with { IsHeld = current != standing && current.IsHeld });
        }
        else if (!_toldOfEnd && Array.Find(standing.Licenses, license => license.End < now.Day()) is { } ended)
        {
            _toldOfEnd = true;
            Report(SeatEventKind.Expired, ended.CheckDates(now.Day())!.Message);
        }
    }

    private Task Release(int remaining)
    {
        if ((_count = remaining) == 0)
        {
            _roster.Remove(this);
        }

        return _release?.Invoke(remaining) ?? Task.CompletedTask;
    }
}
