using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Journal;

/// <summary>A single server's journal. Nobody else can take over, so its one tenure never ends.</summary>
internal sealed class SqliteJournal : IJournal
{
    private readonly JournalFile _file;
    private readonly MarkFile _mark;
    private readonly BorrowCopy _borrows;
    private readonly ServerLog _log;
    private readonly StoredState _stored;
    private readonly Dictionary<string, Complaint> _complaints = [];
    private CommitId? _lastOfBorrows;

    // Not null while the file lacks the state: the commits that are to be stored along with it.
    private volatile List<(long Sequence, byte[] Body)>? _unsaved;

    /// <exception cref="LicensingException">The state cannot be read, or cannot be trusted.</exception>
    public SqliteJournal(string directory, JournalFile file, ServerLog log)
    {
        _file = file;
        _mark = JournalMark.FileIn(directory);
        _borrows = new BorrowCopy(directory);
        _log = log;
        _stored = StoredState.Read(directory);
        file.LastSequence = _stored.Snapshot.Id.Sequence;
        if (_stored.Damage is { } damage)
        {
            SetAside(damage, upTo: _stored.Snapshot.Id.Sequence);
        }
        else if (_stored.Loss is not null)
        {
            _unsaved = [];
        }
        else
        {
            Attempt(file.Open, $"{file.Location} cannot be written");
        }
    }

    public event Action<JournalEntry>? Committed;

    public long Tenure => 1;

    public bool Lends => true;

    public HalStatus? Hal => null;

    public IEnumerable<Evidence> Evidence => new[] { _stored.Loss, OfUsage() }.OfType<Evidence>();

    /// <summary>What the usage databases know.</summary>
    public Func<Evidence?> OfUsage { get; init; } = () => null;

    public Snapshot Recover(long tenure) => _stored.Snapshot;

    public Snapshot? ReadCommitted() => _unsaved is null && _file.Reader.ReadState() is (var snapshot, null, _) ? snapshot : null;

    public void Commit(JournalEntry entry, LedgerState state)
    {
        try
        {
            Store(entry, state);
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            var cause = (e as LicensingException)?.Error.Message ?? e.Message;
            throw new LicensingException(
                ReturnCode.ServerStorageError,
                $"The server cannot write its state, so it grants nothing new; its disk may be full ({cause.TrimEnd('.')}). "
                + "Seats already held are safe. Tell the license administrator.");
        }

        Committed?.Invoke(entry);
        if (_lastOfBorrows is null || entry.Events.Any(BorrowCopy.IsAboutBorrow))
        {
            _lastOfBorrows = entry.Id;
            Attempt(() => _borrows.Follow(entry, state), $"{_borrows.Location} cannot be written");
        }

        var mark = new JournalMark(entry.Id, entry.Time, entry.TimeoutSeconds, state.SeatsHeld, _lastOfBorrows.Value);
        Attempt(() => _mark.Write(mark.Write), "journal.mark cannot be written");
        if (_file.WantsSnapshot)
        {
            Attempt(() => _file.Save(Snapshot.Of(entry, state)), "The journal could not be compacted");
        }
    }

    public ValueTask<bool> ConfirmAsync(long tenure) => new(true);

    public ValueTask DisposeAsync()
    {
        _mark.Dispose();
        _borrows.Dispose();
        return default;
    }

    private void Store(JournalEntry entry, LedgerState state)
    {
        var body = entry.Encode();
        try
        {
            if (_unsaved is null)
            {
                _file.Append(entry.Id.Sequence, body);
                return;
            }
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            // The ledger has all of it in memory.
            SetAside(e.Message, upTo: entry.Id.Sequence - 1);
        }

        _file.Save(Snapshot.Of(entry, state), [.. _unsaved ?? [], (entry.Id.Sequence, body)]);
        _unsaved = null;
    }

    private void SetAside(string damage, long upTo)
    {
        _file.Dispose();
        _unsaved = _file.Reader.Salvage(upTo);
        var aside = _file.SetAside();
        _log.Warn($"{_file.Location} is damaged: {damage} It is now {aside}, and is written anew. Have the disk checked.");
    }

    // The commit stands, whatever becomes of these steps.
    private void Attempt(Action step, string failure)
    {
        try
        {
            step();
            _complaints.GetValueOrDefault(failure)?.Withdraw();
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            _complaints.TryAdd(failure, new Complaint(_log));
            _complaints[failure].Make($"{failure}, and is tried again later: {e.Message}");
        }
    }
}
