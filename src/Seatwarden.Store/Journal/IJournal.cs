using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Store.Journal;

/// <summary>Where decisions become durable: on one disk, or on two of a HAL group.</summary>
internal interface IJournal : IAsyncDisposable
{
    /// <summary>Why nothing can be decided outside a serving term.</summary>
    static readonly LicenseError NotServing = new(ReturnCode.ServerNotInUse, "This server does not serve now.");

    static LicensingException CannotWrite(string cause) => new(
        ReturnCode.ServerStorageError,
        $"The server cannot write its state, so it grants nothing new; its disk may be full ({cause.TrimEnd('.')}). "
        + "Seats already held are safe. Tell the license administrator.");

    /// <summary>Names the present unbroken spell in which this server decides; 0 while it does not.</summary>
    long ServingTerm { get; }

    /// <summary>Whether this server may lend seats while it decides.</summary>
    bool Lends => true;

    HalStatus? Hal => null;

    /// <summary>The commits that things outside the journal know of.</summary>
    IEnumerable<Evidence> Evidence { get; }

    /// <summary>The committed state, at the start of a serving term.</summary>
    Snapshot Recover(long servingTerm);

    /// <summary>A copy of the committed state, for any thread. Null if there is none to be had now.</summary>
    Snapshot? ReadCommitted();

    /// <summary>Returns once the entry is durable.</summary>
    /// <param name="entry">The next entry, which the state from <see cref="Recover"/> has already.</param>
    /// <exception cref="LicensingException">It is not durable, or the serving term is over.</exception>
    void Commit(JournalEntry entry);

    /// <summary>Called between commits, for writes that have failed and need no commit of their own.</summary>
    void CatchUp()
    {
    }

    /// <summary>True if the serving term still stood at some moment after the call. No lease is renewed without that.</summary>
    ValueTask<bool> ConfirmAsync(long servingTerm);
}
