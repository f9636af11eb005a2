namespace Seatwarden.Demand.Records;

/// <summary>The numbers are stored. Of two versions of one refusal with as many tries, the higher kind is the later.</summary>
internal enum DemandEventKind : byte
{
    /// <summary>A checkout or borrow, with the seats that it kept to its end.</summary>
    Use,
    /// <summary>Seats that a checkout gave back before its end.</summary>
    Part,
    /// <summary>Seats that are kept for somebody: a hold or a reservation.</summary>
    Hold,
    /// <summary>A waiter that left the queue without a seat.</summary>
    GaveUp,
    /// <summary>A waiter that is in the queue as a report is made.</summary>
    Waiting,
    /// <summary>Refused for lack of seats, once or again and again.</summary>
    Refused,
    /// <summary>Refused for another reason, such as a rule.</summary>
    Barred,
    /// <summary>Refused for lack of seats, until a try was served or queued. That request has the wait.</summary>
    Retried,
    /// <summary>The seats in use, or the feature's capacity, changed.</summary>
    Level,
    /// <summary>Seats that the levels have, and that turned out not to be in use.</summary>
    Unused,
}

/// <summary>One fact about one feature. Times are in milliseconds.</summary>
/// <param name="Kind">What happened.</param>
/// <param name="Time">In Unix time: when the client first asked, or the level changed.</param>
/// <param name="Seats">Those that were asked for; of a level, those in use.</param>
internal readonly record struct DemandEvent(DemandEventKind Kind, long Time, long Seats)
{
    public const int IdBits = 20;

    /// <summary>From the first try to the grant, or to the last try.</summary>
    public long Wait { get; init; }

    /// <summary>How long the seats were out; of a refusal, its tries; of a level, the capacity.</summary>
    public long Length { get; init; }

    /// <summary>With <see cref="Time"/>, it tells a repeat or a later version from another event.</summary>
    public int Id { get; init => field = value & ((1 << IdBits) - 1); }

    /// <summary>Uses with the same number, other than 0, share their seats.</summary>
    public int Group { get; init; }

    /// <summary>The user's number in one file.</summary>
    public int User { get; init; }

    public bool IsRefusal => Kind is DemandEventKind.Refused or DemandEventKind.Barred or DemandEventKind.Retried;

    public long End => Time + Wait + Length;
}
