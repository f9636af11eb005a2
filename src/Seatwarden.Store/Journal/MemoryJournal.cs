namespace Seatwarden.Store.Journal;

/// <summary>
/// The journal of a single server whose state is missing. It writes nothing, so the state is found unchanged if its volume comes
/// back. Nothing needs to be durable meanwhile: nothing new is granted, and after a restart holders report their seats again.
/// </summary>
internal sealed class MemoryJournal : IJournal
{
    public long ServingTerm => 1;

    public IEnumerable<Evidence> Evidence => [];

    public Snapshot Recover(long servingTerm) => Snapshot.Empty.AsPlaceholder();

    public Snapshot? ReadCommitted() => null;

    public void Commit(JournalEntry entry)
    {
    }

    public ValueTask<bool> ConfirmAsync(long servingTerm) => new(true);

    public ValueTask DisposeAsync() => default;
}
