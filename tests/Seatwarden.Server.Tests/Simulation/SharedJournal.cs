using Seatwarden.Ledger.Recovery;
using Seatwarden.Licensing;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Tests;

/// <summary>
/// The durable state, as bytes, with its earlier copies and the files that may outlive it.
/// Two servers that share it stand for a HAL group, whose consensus is not simulated.
/// </summary>
internal sealed class SharedJournal(Scheduler scheduler)
{
    private readonly List<byte[]> _records = [];
    private readonly List<byte[]> _copies = [];
    private byte[] _snapshot = Snapshot.Empty.Encode();
    private LogPosition _position;

    // From a loss until the next commit: what the surviving files know.
    private Evidence _beforeLoss;
    private HighWaterMark _mark;
    private Evidence _borrowCopy;
    private Evidence _usageFile;

    /// <summary>The serving term whose commits count.</summary>
    public long ServingTerm { get; private set; }

    public bool IsFull { get; set; }

    /// <summary>Whether the state's volume is away, so that a single server runs on a placeholder state in memory.</summary>
    public bool IsUnmounted { get; set; }

    public bool HasCopies => _copies.Count > 0;

    public long BeginServingTerm() => ++ServingTerm;

    /// <summary>What a server finds at its start, and what the other files tell it.</summary>
    public (Snapshot State, Evidence[] Evidence) Open()
    {
        var stored = StoredState.Compare(new JournalContent(Compact()) { IsWhole = true }, _mark, _borrowCopy, "state");
        _snapshot = stored.Snapshot.Encode();
        _position = stored.Snapshot.Position;
        return (stored.Snapshot, [.. new[] { stored.Loss, _usageFile }.OfType<Evidence>()]);
    }

    public void Append(JournalEntry entry)
    {
        _position = _position with { Index = _position.Index + 1, Sequence = entry.Id.Sequence };
        _records.Add(JournalRecord.Create(_position, entry.Write).Bytes);
        ForgetOtherFiles();
        if (scheduler.OneIn(20) && !Compact().State.HeldBack.ContainsKey(HeldBackSeats.AllWithoutState))
        {
            _copies.Add(_snapshot);
        }
    }

    /// <summary>The journal loses its last commits, or all of them. journal.mark and borrows.db are whole.</summary>
    public void CutShort()
    {
        var last = LastCommit();
        if (last.Commit == default)
        {
            // Without a commit there is no high-water mark, and nothing to lose.
            return;
        }

        Replace(HasCopies && !scheduler.OneIn(8) ? TakeCopy() : Snapshot.Empty);
        _beforeLoss = last;
        _mark = new(last with { Borrows = [] }, last.Commit);
        _borrowCopy = last with { SeatsOut = null, TimeoutSeconds = 0 };
    }

    /// <summary>A backup is restored over the state. As with -restore, the borrows and the high-water mark are kept.</summary>
    public void RestoreOverState()
    {
        var last = LastCommit();
        var restored = TakeCopy().AsRestored();
        restored.MergeBorrows(last);
        Replace(restored);
        _beforeLoss = last;
        _mark = new(last with { Borrows = [] }, restored.Id);
    }

    /// <summary>The whole directory is put back, and only the usage file, which has no borrow's whole id, is newer.</summary>
    public void PutBackBesideUsageFile(bool isRestore)
    {
        var last = LastCommit();
        PutBack(isRestore);
        _beforeLoss = last;
        _usageFile = last with { Borrows = [.. last.Borrows.Select(borrow => borrow with { Id = borrow.Id.Shortened() })] };
    }

    /// <summary>The whole directory is put back, and no file is newer.</summary>
    public void PutBack(bool isRestore) => Replace(isRestore ? TakeCopy().AsRestored() : TakeCopy());

    /// <summary>The site goes on from a state that has nothing to do with the earlier one.</summary>
    public void BeginAnew(Snapshot state)
    {
        _copies.Clear();
        Replace(state);
    }

    private Evidence LastCommit() => _beforeLoss ?? new StoredState(Compact()).AsEvidence("a file");

    // Later copies go, since they are of commits that are now lost.
    private Snapshot TakeCopy()
    {
        var age = scheduler.Random.Next(scheduler.OneIn(2) ? Math.Min(2, _copies.Count) : _copies.Count);
        _copies.RemoveRange(_copies.Count - age, age);
        return Snapshot.Decode(_copies[^1]);
    }

    private void Replace(Snapshot state)
    {
        _snapshot = state.Encode();
        _records.Clear();
        if (state.Id.Sequence == 0)
        {
            _copies.Clear();
        }

        ForgetOtherFiles();
    }

    private void ForgetOtherFiles()
    {
        _beforeLoss = null;
        _mark = null;
        _borrowCopy = null;
        _usageFile = null;
    }

    private Snapshot Compact()
    {
        var state = Snapshot.Decode(_snapshot);
        foreach (var record in _records.Select(JournalRecord.Decode))
        {
            state = state.Apply(record.Position, record.ReadCommit());
        }

        _snapshot = state.Encode();
        _records.Clear();
        return state;
    }
}

/// <summary>
/// One server's view of the shared journal. A server that has been replaced finds out only when it next commits or confirms.
/// </summary>
internal sealed class JournalView(SharedJournal shared) : IJournal
{
    private readonly MemoryJournal _placeholder = shared.IsUnmounted ? new() : null;

    /// <summary>Raised with the state that the present serving term begins with.</summary>
    public event Action<Snapshot> Recovered;

    public event Action Stored;

    public long ServingTerm { get; set; }

    public IEnumerable<Evidence> Evidence { get; private set; } = [];

    public Snapshot Recover(long servingTerm)
    {
        Snapshot state;
        if (_placeholder is null)
        {
            (state, Evidence) = shared.Open();
        }
        else
        {
            state = _placeholder.Recover(servingTerm);
            Evidence = [];
        }
        if (servingTerm == shared.ServingTerm)
        {
            Recovered?.Invoke(state);
        }

        return state;
    }

    public Snapshot ReadCommitted() => throw new NotSupportedException();

    public void Commit(JournalEntry entry)
    {
        if (!Stands(ServingTerm))
        {
            throw new LicensingException(IJournal.NotServing);
        }

        if (_placeholder is not null)
        {
            _placeholder.Commit(entry);
            return;
        }

        if (shared.IsFull)
        {
            throw IJournal.CannotWrite("The disk is full.");
        }

        shared.Append(entry);
        Stored?.Invoke();
    }

    public ValueTask<bool> ConfirmAsync(long servingTerm) => new(Stands(servingTerm));

    public ValueTask DisposeAsync() => default;

    private bool Stands(long servingTerm)
    {
        if (ServingTerm != shared.ServingTerm)
        {
            ServingTerm = 0;
        }

        return servingTerm != 0 && servingTerm == ServingTerm;
    }
}
