namespace Seatwarden.Demand.Records;

/// <summary>
/// The kinds of demand event. Their numbers are stored, and their order matters: if two versions of one refusal have the same
/// tries and wait, the one with the higher kind is the later.
/// </summary>
internal enum DemandEventKind : byte
{
    /// <summary>A checkout or borrow, with the seats that it kept to its end.</summary>
    Use,
    /// <summary>Seats that a checkout gave back before its end.</summary>
    Part,
    /// <summary>Seats on hold. In a history of format 1, also those of a reservation.</summary>
    Hold,
    /// <summary>A waiter that left the queue without a seat.</summary>
    GaveUp,
    /// <summary>A waiter that is still in the queue when a report is made.</summary>
    Waiting,
    /// <summary>A request that was refused for lack of seats, once or repeatedly.</summary>
    Refused,
    /// <summary>A request that was refused for another reason, such as a rule.</summary>
    Barred,
    /// <summary>
    /// A request that was refused for lack of seats, until a later try was served or queued. The wait is recorded with that later
    /// request.
    /// </summary>
    Retried,
    /// <summary>The seats in use, or the feature's capacity, changed.</summary>
    Level,
    /// <summary>A correction: seats that the levels count, but that turned out not to be in use.</summary>
    Unused,

    /// <summary>The seats of a scheduler's reservation.</summary>
    SetAside,

    /// <summary>Use under GRACE, which a client has reported afterwards. It took no seat, but it is billed.</summary>
    Grace,
}

/// <summary>One event in a feature's history of demand, such as a checkout or a refusal. Times are in milliseconds.</summary>
/// <param name="Kind">What happened.</param>
/// <param name="Time">In Unix time: when the client first asked, or the level changed.</param>
/// <param name="Seats">The seats that were asked for. For a level, the seats in use.</param>
internal readonly record struct DemandEvent(DemandEventKind Kind, long Time, long Seats)
{
    public const int IdBits = 20;

    /// <summary>The time from the first try to the grant, or to the last try if there was no grant.</summary>
    public long Wait { get; init; }

    /// <summary>How long the seats were out. For a refusal this is the number of tries, and for a level the capacity.</summary>
    public long Length { get; init; }

    /// <summary>
    /// Identifies the event together with <see cref="Time"/>, so that a duplicate or a later version of it can be recognized.
    /// </summary>
    public int Id { get; init => field = value & ((1 << IdBits) - 1); }

    /// <summary>The sharing group, or 0 for none. Uses with the same number share their seats.</summary>
    public int Group { get; init; }

    /// <summary>
    /// Within a group, the seats of one member add up, and the largest member counts. It is 0 in a history of format 1. For use
    /// under GRACE it identifies the report, which a client may repeat.
    /// </summary>
    public int Member { get; init; }

    /// <summary>The project's id in the <c>users</c> table, or 0 for none.</summary>
    public int Project { get; init; }

    /// <summary>The user's id in the <c>users</c> table. It is valid only within one demand.db.</summary>
    public int User { get; init; }

    public bool IsRefusal => Kind is DemandEventKind.Refused or DemandEventKind.Barred or DemandEventKind.Retried;

    public long End => Time + Wait + Length;
}
