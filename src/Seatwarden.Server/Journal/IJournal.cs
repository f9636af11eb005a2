using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Server.Journal;

/// <summary>Where decisions become durable: SQLite for a single server, Raft for a HAL group.</summary>
internal interface IJournal : IAsyncDisposable
{
    /// <summary>Why nothing can be decided outside a tenure.</summary>
    static readonly LicenseError NotServing = new(ReturnCode.ServerNotInUse, "This server does not serve now.");

    /// <summary>Names the present unbroken spell in which this server decides; 0 while it does not.</summary>
    long Tenure { get; }

    /// <summary>Whether this server may lend seats while it decides.</summary>
    bool Lends { get; }

    HalStatus? Hal { get; }

    /// <summary>The commits that things outside the journal know of.</summary>
    IEnumerable<Evidence> Evidence { get; }

    /// <summary>The committed state, at the start of a tenure.</summary>
    Snapshot Recover(long tenure);

    /// <summary>A copy of the committed state, for any thread. Null if there is none to be had now.</summary>
    Snapshot? ReadCommitted();

    /// <summary>Returns once the entry is durable.</summary>
    /// <param name="entry">The next entry.</param>
    /// <param name="state">The state with the entry applied, for a snapshot.</param>
    /// <exception cref="LicensingException">It is not durable, or the tenure is over.</exception>
    void Commit(JournalEntry entry, LedgerState state);

    /// <summary>True if the tenure still stood at some moment after the call. No lease is renewed without that.</summary>
    ValueTask<bool> ConfirmAsync(long tenure);
}
