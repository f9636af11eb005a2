using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Store.Journal;

/// <summary>Makes the ledger's decisions durable: on a single server's disk, or on at least two disks of a HAL group.</summary>
internal interface IJournal : IAsyncDisposable
{
    /// <summary>The error for a request that arrives outside a serving term.</summary>
    static readonly LicenseError NotServing = new(ReturnCode.ServerNotInUse, "This server does not serve now.");

    static LicensingException CannotWrite(string cause) => new(
        ReturnCode.ServerStorageError,
        $"The server cannot write its state, so it grants nothing new; its disk may be full ({cause.TrimEnd('.')}). "
        + "Seats already held are safe. Tell the license administrator.");

    /// <summary>
    /// The id of the present serving term, an unbroken time in which this server decides. 0 while it does not serve.
    /// </summary>
    long ServingTerm { get; }

    /// <summary>Whether this server may lend seats while it serves.</summary>
    bool Lends => true;

    /// <summary>
    /// Whether an old state may be a copy that was put back unnoticed. The server then first listens for holders.
    /// </summary>
    bool MayBeCopy => true;

    HalStatus? Hal => null;

    /// <summary>The committed accounts and rules, for a HAL member that does not serve. Any thread may read them.</summary>
    SiteSettings Settings => SiteSettings.None;

    /// <summary>Whether the files of both other HAL members have the rules with that hash.</summary>
    bool DoPeersHave(string rulesHash) => false;

    /// <summary>
    /// Commits that other files or peers know of, by which recovery finds out whether the journal has lost any.
    /// </summary>
    IEnumerable<Evidence> Evidence { get; }

    /// <summary>The committed state, at the start of a serving term.</summary>
    Snapshot Recover(long servingTerm);

    /// <summary>A copy of the committed state, or null if none is available now. Any thread may call this.</summary>
    Snapshot? ReadCommitted();

    /// <summary>Returns once the entry is durable.</summary>
    /// <param name="entry">The next commit. The ledger has already applied it to the state from <see cref="Recover"/>.</param>
    /// <exception cref="LicensingException">The commit is not known to be durable, or the serving term is over.</exception>
    void Commit(JournalEntry entry);

    /// <summary>Retries failed writes that need no commit of their own. Called between commits.</summary>
    void CatchUp()
    {
    }

    /// <summary>
    /// Returns true if the serving term still stood at some moment after the call began. No lease is renewed without this check,
    /// or a replaced server could keep alive a seat that its successor has freed.
    /// </summary>
    ValueTask<bool> ConfirmAsync(long servingTerm);
}
