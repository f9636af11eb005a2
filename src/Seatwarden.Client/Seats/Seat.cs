using Seatwarden.Client.Seats;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client;

/// <summary>The right to use a feature, until it is checked in or disposed.</summary>
public sealed class Seat : IAsyncDisposable, IDisposable
{
    private readonly Lock _gate = new();
    private readonly OpenSeats _openSeats;
    private readonly Func<int, Task>? _release;
    private volatile SeatBasis _basis;
    private volatile int _count;
    private Feature[]? _toldOfEndOf;
    private TimeSpan? _idleSince;

    /// <param name="openSeats">The client's seats, through which events are raised.</param>
    /// <param name="basis">The licenses and the source of the seat.</param>
    /// <param name="count">How many seats.</param>
    /// <param name="release">Called with the count that remains after each check-in.</param>
    internal Seat(OpenSeats openSeats, SeatBasis basis, int count, Func<int, Task>? release = null)
    {
        _openSeats = openSeats;
        _basis = basis.Begun(openSeats.Time);
        _count = count;
        _release = release;
        basis.Meter?.Note(count);
    }

    /// <summary>Raised when something happens to this seat: in order, on a thread of the SDK's own.</summary>
    public event EventHandler<SeatEventArgs>? Changed;

    /// <summary>All the terms of the license.</summary>
    public Feature Feature => _basis.Licenses[0];

    /// <summary>For a token-based feature, the licenses that its seats were drawn from; otherwise empty.</summary>
    public IReadOnlyList<Feature> Dependencies => [.. _basis.Licenses.Skip(1)];

    /// <summary>Where the seat comes from at present.</summary>
    public LicenseSource Source => _basis.Source;

    /// <summary>The file, server or store that the seat comes from.</summary>
    public string Place => _basis.Place;

    /// <summary>
    /// <see cref="ReturnCode.Success"/>, or <see cref="ReturnCode.Softlimit"/> if it was granted above the soft limit.
    /// </summary>
    public ReturnCode Status => _basis.AboveSoftLimit ? ReturnCode.Softlimit : ReturnCode.Success;

    /// <summary>When a borrow, grace period or trial ends.</summary>
    public DateTimeOffset? ExpiresAt => _basis.Until;

    /// <summary>The <see cref="LicenseInfo.PaidUntil"/> of a local or network seat, without asking anybody.</summary>
    public DateTime? PaidUntil => LicenseInfo.Midnight(_basis.Standing?.PaidUntil);

    /// <summary>The <see cref="LicenseInfo.Seats"/> of a network seat, as of its checkout.</summary>
    public int? TotalSeats => _basis.Standing?.Seats;

    /// <summary>How many more checkouts the trial allows, or null if this is not a trial with a limit on uses.</summary>
    public int? TrialUsesLeft => _basis.UsesLeft;

    /// <summary>How many seats are not checked in yet.</summary>
    public int Count => _count;

    /// <summary>Whether the application may go on using the feature.</summary>
    public bool IsHeld => _count > 0 && _basis.StandsAt(_openSeats.Time.Monotonic());

    /// <summary>
    /// Tells the SDK whether the user is idle. A seat that stays idle for the site's IDLE_TIMEOUT may go to somebody who needs
    /// it, with the event <see cref="SeatEventKind.Yielded"/>. The call never blocks, and repeating it costs nothing.
    /// </summary>
    public void SetIdle(bool isIdle)
    {
        lock (_openSeats.Gate)
        {
            if (isIdle == _idleSince.HasValue)
            {
                return;
            }

            _idleSince = isIdle ? _openSeats.Time.Monotonic() : null;
        }

        IdleChanged?.Invoke();
    }

    /// <summary>Gives back some of the seats. If the server is out of touch, it learns of it later.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The count is less than 1, or more than the seats that remain.</exception>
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

    /// <summary>Checks in all remaining seats.</summary>
    public ValueTask DisposeAsync()
    {
        lock (_gate)
        {
            return _count > 0 ? new(Release(0)) : default;
        }
    }

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();

    internal SeatBasis Basis => _basis;

    /// <summary>Whether the application has had the event Expired for the seat's present licenses.</summary>
    internal bool WasToldOfEnd => _toldOfEndOf?.SequenceEqual(_basis.Licenses) == true;

    /// <summary>Whether the seat ends by itself at a known time, as a borrow, grace period or trial does.</summary>
    internal bool IsRunningOut => _basis is { IsHeld: true, Deadline: not null };

    /// <summary>Set on a surplus seat that is checked in before the application has seen it, so that it is not billed.</summary>
    internal bool IsSpare { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

    /// <summary>The seats that a server granted together with this one, to a request for several features.</summary>
    internal Seat[] Companions { get; set; } = [];

    internal Action? IdleChanged { get; init; }

    internal TimeSpan? IdleFor
    {
        get
        {
            lock (_openSeats.Gate)
            {
                return _openSeats.Time.Monotonic() - _idleSince;
            }
        }
    }

    /// <summary>
    /// Gives the seat up if its user has been idle that long. The test and the change are under one lock, so that a seat found
    /// held after SetIdle(false) stays held.
    /// </summary>
    internal bool YieldIfIdleFor(TimeSpan least)
    {
        lock (_openSeats.Gate)
        {
            if (IdleFor >= least)
            {
                var message = $"{Feature.Name} was idle, and has gone to somebody who needs it.";
                Report(SeatEventKind.Yielded, message, basis => basis with { IsHeld = false });
                return true;
            }

            return false;
        }
    }

    /// <summary>Checks in this seat and its companions, which the application has never seen.</summary>
    internal Task DiscardAsync() => Task.WhenAll(Companions.Prepend(this).Select(seat =>
    {
        seat.IsSpare = true;
        return seat.DisposeAsync().AsTask();
    }));

    /// <summary>Changes the seat's basis without raising an event.</summary>
    internal void Rebase(Func<SeatBasis, SeatBasis> change)
    {
        lock (_openSeats.Gate)
        {
            var before = _basis.Meter;
            _basis = change(_basis).Begun(_openSeats.Time);
            if (before != _basis.Meter)
            {
                before?.Note(0);
            }

            _basis.Meter?.Note(_basis.IsHeld ? _count : 0);
        }
    }

    /// <inheritdoc cref="Grace.GraceMeter.Discard"/>
    internal void DiscardGraceUse() => _basis.Meter?.Discard();

    internal void Report(
        SeatEventKind kind,
        string message,
        Func<SeatBasis, SeatBasis>? change = null,
        Task<bool>? secondChance = null)
    {
        lock (_openSeats.Gate)
        {
            if (change is not null)
            {
                Rebase(change);
            }

            if (_count > 0)
            {
                var seatEvent = new SeatEventArgs(this, kind, message, IsHeld) { SecondChance = secondChance };
                _openSeats.Announce(seatEvent, () => Changed?.Invoke(this, seatEvent));
            }
        }
    }

    internal void CheckExpiry()
    {
        lock (_openSeats.Gate)
        {
            if (_basis is { IsHeld: true, LaterEnd: { } laterEnd } && laterEnd(_basis) is var (until, deadline))
            {
                _basis = _basis with { Until = until, Deadline = deadline };
            }

            var basis = _basis;
            basis.Meter?.Note(_count);
            if (basis.IsHeld && basis.Deadline <= _openSeats.Time.Monotonic())
            {
                var message = $"The {basis.Source.ToString().ToLowerInvariant()} period of {Feature.Name} is over.";
                Report(SeatEventKind.Expired, message, current => current with { IsHeld = false });
            }
            else if (IsHeld && basis.WhyVoid?.Invoke() is { } whyVoid)
            {
                Report(SeatEventKind.Removed, whyVoid, current => current with { IsHeld = false });
            }
            else if (IsHeld && basis.FirstEnded(_openSeats.Time.GetLocalNow().Day()) is { } ended)
            {
                TellOfEnd(ended.Message);
            }
        }
    }

    /// <summary>Raises Expired once for a set of licenses, whether the server or the wall clock reports the end first.</summary>
    internal void TellOfEnd(string message)
    {
        lock (_openSeats.Gate)
        {
            if (!WasToldOfEnd)
            {
                _toldOfEndOf = _basis.Licenses;
                Report(SeatEventKind.Expired, message);
            }
        }
    }

    private Task Release(int remaining)
    {
        Invariants.Check(remaining >= 0 && remaining < _count, "A check-in lowers the count, and never below zero.");
        _count = remaining;
        _basis.Meter?.Note(remaining);
        if (remaining == 0)
        {
            _openSeats.Remove(this);
        }

        return _release?.Invoke(remaining) ?? Task.CompletedTask;
    }
}
