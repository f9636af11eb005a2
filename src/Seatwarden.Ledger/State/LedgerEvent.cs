namespace Seatwarden.Ledger.State;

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

    /// <summary>A later process has proved the client dead.</summary>
    FoundDead,

    /// <summary>A holder from before a loss of commits, who may have left during them.</summary>
    Displaced,

    /// <summary>An idle seat that its client has let go of for somebody else.</summary>
    Yielded,

    /// <summary>A hold, a named place or a borrow that the administrator has ended.</summary>
    Freed,
}

/// <summary>A decision. Replaying these needs no license and no rule.</summary>
internal abstract record LedgerEvent
{
    public EntryId Subject => this switch
    {
        Opened opened => opened.Entry.Id,
        Retimed retimed => retimed.Entry.Id,
        _ => ((Reduced)this).Id,
    };

    public sealed record Opened(Entry Entry) : LedgerEvent;

    /// <summary>An entry's times or pools have changed, and nothing that the log or a bill would notice.</summary>
    public sealed record Retimed(Entry Entry) : LedgerEvent;

    /// <summary>With nothing remaining, the entry is gone.</summary>
    public sealed record Reduced(EntryId Id, int Remaining, Cause Cause) : LedgerEvent;
}
