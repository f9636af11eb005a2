using Seatwarden.Licensing;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Records;

namespace Seatwarden.Store.Journal;

/// <summary>A single server's journal. No other server can take over, so its one serving term never ends.</summary>
/// <remarks>
/// <list type="bullet">
/// <item><see cref="Commit"/> returns only once journal.db has the commit and all the state before it, synced.</item>
/// <item>borrows.db, journal.mark and compaction come afterwards. Their failures are only logged: the commit is durable by then,
/// and an exception would make the ledger undo it.</item>
/// <item>If the file turns out to be damaged, it is quarantined and written anew from the state in memory.</item>
/// </list>
/// After <see cref="Open"/>, only the ledger's thread may write. Any thread may call <see cref="ReadCommitted"/>.
/// </remarks>
internal sealed class SqliteJournal(JournalFile file, StoredState stored, ServerLog log, TimeProvider time) : IJournal
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private readonly HighWaterMarkFile _mark = new(file.Directory);
    private readonly BorrowCopy _borrows = new(file.Directory);
    private readonly Dictionary<string, WarnOnce> _warnings = [];
    private Snapshot _last = stored.Snapshot;
    private CommitId _lastOfBorrows = stored.Snapshot.Id;
    private TimeSpan _nextCopy = TimeSpan.MinValue;

    // Not null while the file lacks the state and must be written anew. Holds the earlier commits to store with it.
    private volatile List<JournalRecord>? _unsaved = stored.Unsaved;

    public event Action<JournalEntry>? Committed;

    /// <summary>Raised once the file has the state in the present format.</summary>
    public event Action? Saved;

    public long ServingTerm => 1;

    public IEnumerable<Evidence> Evidence => new[] { stored.Loss, OfUsage() }.OfType<Evidence>();

    /// <summary>Gives the evidence from the usage databases.</summary>
    public Func<Evidence?> OfUsage { get; init; } = () => null;

    /// <summary>Quarantines a damaged file and stores the state. Whatever fails now is done with the first commit.</summary>
    public void Open()
    {
        if (stored.Damage is { } damage)
        {
            Attempt(() => Quarantine(damage), $"{file.Location} is damaged, and cannot be moved away");
        }

        // After a loss the state is saved only with the commit that holds seats back, or a crash would hide the loss.
        if (stored.Loss is null)
        {
            Attempt(() => SaveIfUnsaved(_last), $"{file.Location} cannot be written");
        }

        file.LastSequence = _last.Id.Sequence;
    }

    public Snapshot Recover(long servingTerm) => _last;

    public Snapshot? ReadCommitted() =>
        _unsaved is null && file.Reader.Read() is { Damage: null } content ? content.Snapshot : null;

    public void Commit(JournalEntry entry)
    {
        var position = _last.Position with { Index = _last.Position.Index + 1, Sequence = entry.Id.Sequence };
        var next = _last.After(position, entry);
        try
        {
            Store(JournalRecord.Create(position, entry.Write), next);
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            throw IJournal.CannotWrite((e as LicensingException)?.Error.Message ?? e.Message);
        }

        Invariants.Check(_unsaved is null, "A commit is acknowledged only once the file has the whole state.");
        _last = next;
        file.LastSequence = position.Sequence;
        Committed?.Invoke(entry);
        if (entry.ChangesBorrows)
        {
            _lastOfBorrows = entry.Id;
            CopyBorrows(entry);
        }

        var mark = new HighWaterMark(Journal.Evidence.Of(next), _lastOfBorrows);
        Attempt(() => _mark.Write(mark), "journal.mark cannot be written");
        if (file.WantsSnapshot)
        {
            Attempt(() => file.Compact(position.Index, next.Encode()), "journal.db could not be compacted");
        }
    }

    public void CatchUp()
    {
        if (!_borrows.IsUpToDate && _unsaved is null && time.Monotonic() >= _nextCopy)
        {
            CopyBorrows(commit: null);
        }
    }

    public ValueTask<bool> ConfirmAsync(long servingTerm) => new(true);

    public ValueTask DisposeAsync()
    {
        _mark.Dispose();
        _borrows.Dispose();
        return default;
    }

    private void Store(JournalRecord record, Snapshot next)
    {
        try
        {
            if (_unsaved is null)
            {
                file.Append(record);
            }
            else
            {
                SaveIfUnsaved(next, record);
            }
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            // The ledger has the whole state in memory, so a new file can be written from it.
            file.Dispose();
            _unsaved ??= file.Reader.Salvage(upTo: _last.Id.Sequence);
            Quarantine(e.Message);
            SaveIfUnsaved(next, record);
        }
    }

    private void SaveIfUnsaved(Snapshot snapshot, params JournalRecord[] last)
    {
        if (_unsaved is { } earlier)
        {
            file.Replace(snapshot, keepUpTo: 0, [.. earlier, .. last]);
            _unsaved = null;
        }

        Saved?.Invoke();
        file.Open();
    }

    private void Quarantine(string damage) => log.Warn(
        $"{file.Location} is damaged: {damage} It is now {file.Quarantine()}, and is written anew. Have the disk checked.");

    private void CopyBorrows(JournalEntry? commit)
    {
        _nextCopy = time.Monotonic() + RetryInterval;
        Attempt(() => _borrows.Follow(_last, commit?.Events ?? []), $"{_borrows.Location} cannot be written");
    }

    // Runs a step whose failure must not fail the start or a commit, and warns of that failure once.
    private void Attempt(Action step, string failure)
    {
        try
        {
            step();
            _warnings.GetValueOrDefault(failure)?.Withdraw();
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            _warnings.TryAdd(failure, new WarnOnce(log));
            _warnings[failure].Make($"{failure}, and is tried again later: {e.Message}");
        }
    }
}
