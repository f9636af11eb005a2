namespace Seatwarden.Client;

/// <summary>What can happen to a seat. The SDK only reports; it never ends the process.</summary>
public enum SeatEventKind
{
    /// <summary>The server is out of touch. The seat is still held.</summary>
    Reconnecting,
    /// <summary>The seat is held on the server again.</summary>
    Restored,
    /// <summary>The server may give the seat away. The SDK keeps trying to get it back.</summary>
    Lost,
    /// <summary>The administrator took the seat, or its license was deactivated. The SDK does not take it back.</summary>
    Removed,
    /// <summary>
    /// Either the seat's license has ended, and the seat stays held; or a borrow, grace period or trial is over, and the seat is
    /// no longer held.
    /// </summary>
    Expired,
    /// <summary>No server can be reached, and the seat goes on under its GRACE term.</summary>
    Grace,
    /// <summary>The user was idle, and somebody else needed the seat. The SDK asks for it again when the user is back.</summary>
    Yielded,
    /// <summary>The license ends within days, or is overdue for its renewal. The seat is still held.</summary>
    EndingSoon,
    /// <summary>The vendor has refused to renew the license, which works until its last day. The seat is still held.</summary>
    RenewalRefused,
}

/// <summary>Something happened to a seat.</summary>
public sealed class SeatEventArgs : EventArgs
{
    internal SeatEventArgs(Seat seat, SeatEventKind kind, string message, bool isHeld)
    {
        Seat = seat;
        Kind = kind;
        Message = message;
        IsHeld = isHeld;
    }

    /// <summary>The seat.</summary>
    public Seat Seat { get; }

    /// <summary>What happened.</summary>
    public SeatEventKind Kind { get; }

    /// <summary>A description of the event, fit to show to a user.</summary>
    public string Message { get; }

    /// <summary>Whether the seat was held right after the event.</summary>
    public bool IsHeld { get; }

    /// <summary>
    /// For a loss that was noticed on waking from sleep: whether the first try to take the seat again succeeds.
    /// </summary>
    internal Task<bool>? SecondChance { get; init; }
}
