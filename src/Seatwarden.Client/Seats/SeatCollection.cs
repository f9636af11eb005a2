using System.Collections.ObjectModel;

namespace Seatwarden.Client;

/// <summary>
/// The seats of several features, in the order in which they were asked for. Each is an ordinary seat, with its own events, and
/// may be checked in alone.
/// </summary>
public sealed class SeatCollection : ReadOnlyCollection<Seat>, IAsyncDisposable, IDisposable
{
    internal SeatCollection(Seat[] seats)
        : base(seats)
    {
    }

    /// <summary>Whether the application may go on using all of the features.</summary>
    public bool IsHeld => this.All(seat => seat.IsHeld);

    /// <summary>Checks in all remaining seats.</summary>
    public ValueTask DisposeAsync() => new(Task.WhenAll(this.Select(seat => seat.DisposeAsync().AsTask())));

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => DisposeAsync().AsTask().GetAwaiter().GetResult();
}
