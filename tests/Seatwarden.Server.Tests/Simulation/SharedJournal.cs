using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Tests;

/// <summary>The durable state, as bytes. Two servers that share it stand for a HAL group, whose consensus is not simulated.</summary>
internal sealed class SharedJournal
{
    private byte[] _snapshot = Snapshot.Empty.Encode();
    private List<byte[]> _entries = [];

    /// <summary>The tenure whose commits count.</summary>
    public long Tenure { get; private set; }

    public bool IsFull { get; set; }

    public long BeginTenure() => ++Tenure;

    public Snapshot Load()
    {
        var state = _entries.Aggregate(Snapshot.Decode(_snapshot), (before, entry) => before.After(JournalEntry.Decode(entry)));
        _snapshot = state.Encode();
        _entries = [];
        return state;
    }

    public void Wipe()
    {
        _snapshot = Snapshot.Empty.Encode();
        _entries = [];
    }

    public void Append(JournalEntry entry) => _entries.Add(entry.Encode());
}

/// <summary>One server's view of it. A server that has been replaced finds out only when it next commits or confirms.</summary>
internal sealed class JournalView(SharedJournal shared) : IJournal
{
    public long Tenure { get; set; }

    public bool Lends => true;

    public HalStatus Hal => null;

    public IEnumerable<Evidence> Evidence => [];

    public Snapshot Recover(long tenure) => shared.Load();

    public Snapshot ReadCommitted() => shared.Load();

    public void Commit(JournalEntry entry, LedgerState state)
    {
        if (!Stands(Tenure))
        {
            throw new LicensingException(IJournal.NotServing);
        }

        if (shared.IsFull)
        {
            throw new LicensingException(ReturnCode.ServerStorageError, "The disk is full.");
        }

        shared.Append(entry);
    }

    public ValueTask<bool> ConfirmAsync(long tenure) => new(Stands(tenure));

    public ValueTask DisposeAsync() => default;

    private bool Stands(long tenure)
    {
        if (Tenure != shared.Tenure)
        {
            Tenure = 0;
        }

        return tenure != 0 && tenure == Tenure;
    }
}
