using Microsoft.Data.Sqlite;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Logging;

namespace Seatwarden.Server.Journal;

/// <summary>A single server's journal. Nobody else can take over, so its one tenure never ends.</summary>
internal sealed class SqliteJournal(JournalFile file, ServerLog log) : IJournal
{
    public long Tenure => 1;

    public bool Lends => true;

    public HalStatus? Hal => null;

    public Snapshot Recover(long tenure) => file.Load();

    public void Commit(JournalEntry entry, LedgerState state)
    {
        try
        {
            file.Append(entry.Id.Sequence, entry.Encode());
        }
        catch (SqliteException e)
        {
            throw new LicensingException(
                ReturnCode.ServerStorageError,
                $"The server cannot write its state, so it grants nothing new; its disk may be full ({e.Message.TrimEnd('.')}). "
                + "Seats already held are safe. Tell the license administrator.");
        }

        try
        {
            if (file.WantsSnapshot)
            {
                file.Save(Snapshot.Of(entry, state));
            }
        }
        catch (SqliteException e)
        {
            log.Warn($"The journal could not be compacted, and will be later: {e.Message}");
        }
    }

    public ValueTask<bool> ConfirmAsync(long tenure) => new(true);

    public ValueTask DisposeAsync() => default;
}
