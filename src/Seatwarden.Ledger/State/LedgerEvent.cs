namespace Seatwarden.Ledger.State;

/// <summary>
/// The reason that an entry was reduced or ended. The journal stores the numbers, so their order must not change.
/// </summary>
internal enum Cause : byte
{
    CheckedIn,
    Disconnected,
    TimedOut,
    Removed,
    Returned,
    Expired,
    /// <summary>Replaced by another entry, as when a waiter is served or a hold is taken again.</summary>
    Replaced,
    /// <summary>A waiter whose request can no longer be met.</summary>
    Dismissed,

    /// <summary>A later process of the same user has found the client dead.</summary>
    FoundDead,

    /// <summary>A seat from before a loss of commits, whose check-in may have been among the lost ones.</summary>
    Displaced,

    /// <summary>An idle seat that its client has given back for somebody else.</summary>
    Yielded,

    /// <summary>A hold, a named place or a borrow that the administrator has ended.</summary>
    Freed,
}

/// <summary>One change to one entry, as the journal stores it. Replaying events needs no license and no rule.</summary>
internal abstract record LedgerEvent
{
    public EntryId Subject => this switch
    {
        Opened opened => opened.Entry.Id,
        Retimed retimed => retimed.Entry.Id,
        _ => ((Reduced)this).Id,
    };

    public sealed record Opened(Entry Entry) : LedgerEvent;

    /// <summary>Changes an entry's times or pools, and nothing that the log or a bill would show.</summary>
    public sealed record Retimed(Entry Entry) : LedgerEvent;

    /// <summary>Lowers an entry's count. If nothing remains, the entry is removed.</summary>
    public sealed record Reduced(EntryId Id, int Remaining, Cause Cause) : LedgerEvent;
}
