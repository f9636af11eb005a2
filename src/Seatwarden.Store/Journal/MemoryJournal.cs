namespace Seatwarden.Store.Journal;

/// <summary>
/// Stands in while a single server's state is gone. It writes nothing, so the state is found as it was if its volume comes
/// back. Nothing needs to be durable meanwhile: nothing new is granted, and holders tell again what they have.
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
