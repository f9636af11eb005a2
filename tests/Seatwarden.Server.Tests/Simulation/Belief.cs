using Seatwarden.Client;
using Seatwarden.Client.Sessions;
using Seatwarden.Ledger.State;

namespace Seatwarden.Server.Tests;

/// <summary>Seats that a client was told that it has.</summary>
/// <param name="asked">When it asked for them.</param>
internal abstract class Belief(TimeSpan asked)
{
    public TimeSpan Asked => asked;

    public string Feature { get; init; } = Site.Solver;

    public EntryId Id { get; set; }

    /// <summary>The serving term of the server that has last confirmed these seats.</summary>
    public long ServingTerm { get; set; }

    /// <summary>When the holder ceased to be excused. A request from before then may have been given the same seats.</summary>
    public TimeSpan BackSince { get; set; } = TimeSpan.MinValue;

    public abstract int Count { get; }

    public abstract bool Holds { get; }
}

/// <summary>A running application's checkout.</summary>
internal sealed class SeatBelief(ClientProcess process, NetworkCheckout checkout, TimeSpan asked) : Belief(asked)
{
    public ClientProcess Process => process;

    public NetworkCheckout Checkout => checkout;

    public Seat Seat { get; } = checkout.Granted.Result;

    /// <summary>
    /// The end of the lease that the seat rests on. While the seat is being taken again, that is the earlier server's lease.
    /// </summary>
    public TimeSpan PromisedUntil { get; set; }

    public bool IsRetaking { get; set; }

    public bool WasToldLost { get; set; }

    public bool HasYielded { get; set; }

    public override int Count => Seat.Count;

    /// <summary>An application may go by the events or by asking. One that sleeps can only ask, as it wakes.</summary>
    public override bool Holds => Seat.Count > 0 && (Seat.IsHeld || (!WasToldLost && process.IsAwake));
}

/// <summary>A borrow of one seat, as its machine's store has it. It outlasts the run, unless it is returned.</summary>
internal sealed class BorrowBelief(TimeSpan asked) : Belief(asked)
{
    /// <summary>Null unless the machine has heard that the seat was lent.</summary>
    public byte[] Ticket { get; set; }

    /// <summary>A machine stops using a borrow before it asks to return it.</summary>
    public bool IsGivenUp { get; set; }

    /// <summary>When a server first confirmed the return.</summary>
    public TimeSpan? Returned { get; set; }

    /// <summary>The last server that has seen the ticket and could not store that. It knows for as long as it runs.</summary>
    public (long ServingTerm, TimeSpan Since)? ShownInVain { get; set; }

    public override int Count => 1;

    public override bool Holds => Ticket is not null && !IsGivenUp;
}

/// <summary>Seats that a batch scheduler was told are set aside for it.</summary>
internal sealed class ReservationBelief(int count, TimeSpan asked) : Belief(asked)
{
    /// <summary>A scheduler stops counting on a reservation before it asks to end it.</summary>
    public bool IsGivenUp { get; set; }

    public override int Count => count;

    public override bool Holds => !IsGivenUp;
}
