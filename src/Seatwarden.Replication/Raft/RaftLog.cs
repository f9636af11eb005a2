using Seatwarden.Licensing;
using Seatwarden.Store.Journal;

namespace Seatwarden.Replication.Raft;

/// <summary>The Raft log and vote of a member, kept in the same journal.db that a single server has.</summary>
/// <remarks>
/// <list type="bullet">
/// <item>A record is synced before it enters the <see cref="Replica"/>, and so before it is acknowledged or sent on. Otherwise a
/// power cut could lose a commit that a majority had confirmed.</item>
/// <item>After one write has failed, nothing more is written, since file and memory may differ: see <see cref="Fault"/>.</item>
/// <item>journal.mark never claims more than the log has, so it is lowered before records are replaced. A log that is shorter
/// than its mark has lost acknowledged records, and is not opened.</item>
/// </list>
/// Any thread may call it. Writes to the journal run one at a time on the thread pool, in the order of the calls.
/// </remarks>
internal sealed class RaftLog : IAsyncDisposable
{
    /// <summary>Long enough for the serving member to hear that this one has no room, and stop sending commits.</summary>
    private static readonly TimeSpan PauseWhenFull = TimeSpan.FromMilliseconds(300);

    private readonly SemaphoreSlim _writing = new(1);
    private readonly Lock _markGate = new();
    private readonly JournalFile _file;
    private readonly HighWaterMarkFile _mark;
    private readonly Action<JournalEntry> _onCommit;
    private volatile Vote _vote;
    private volatile Exception? _fault;
    private long _markedAtMost = long.MaxValue;

    // The index up to which this log is known to match the present leader's. Nothing beyond it may be applied.
    private long _matched;

    private RaftLog(JournalFile file, JournalContent content, DiskReserve reserve, Action<JournalEntry> onCommit)
    {
        _file = file;
        _mark = new HighWaterMarkFile(file.Directory);
        _onCommit = onCommit;
        _vote = content.Vote;
        Reserve = reserve;
        Replica = new Replica(content);
        UngroupedState = HasGroup ? null : content.Snapshot;
        file.LastSequence = (UngroupedState ?? Replica.Applied).Id.Sequence;
    }

    public Replica Replica { get; }

    public DiskReserve Reserve { get; }

    /// <summary>
    /// A state that belongs to no group yet: restored, converted, or a single server's. A group may be formed on it.
    /// </summary>
    public Snapshot? UngroupedState { get; private set; }

    public bool HasGroup => Replica.Applied.Group != Guid.Empty;

    public Vote Vote => _vote;

    /// <summary>The failure after which this log must not be used, or null while it is sound.</summary>
    public Exception? Fault => _fault;

    /// <param name="file">The journal.</param>
    /// <param name="stored">What the state directory has, in whichever format.</param>
    /// <param name="onCommit">Gets each commit that is applied from now on.</param>
    /// <exception cref="InvalidDataException">
    /// The log is damaged, or lacks something that this member has acknowledged.
    /// </exception>
    public static RaftLog Open(JournalFile file, StoredState stored, Action<JournalEntry> onCommit)
    {
        var mark = new HighWaterMarkFile(file.Directory).Read()?.Raft ?? default;
        var reserve = new DiskReserve(file.Directory);
        if (stored.Damage is not null || (stored.Loss is not null && mark.Term > 0))
        {
            throw new InvalidDataException(stored.Damage ?? "It lacks changes that it has acknowledged.");
        }

        reserve.Write(stored.Unsaved is { } commits ? () => file.Replace(stored.Snapshot, keepUpTo: 0, commits) : file.Open);
        reserve.Refill();
        var content = file.Reader.Read(applyUpTo: stored.Snapshot.Group == Guid.Empty ? long.MaxValue : mark.Applied);
        var log = new RaftLog(file, content, reserve, onCommit);
        if (log.HasGroup && (log.Replica.Last.Index < mark.Stored || log.Vote.Term < mark.Term))
        {
            throw new InvalidDataException(
                $"It ends at record {log.Replica.Last.Index} in term {log.Vote.Term}, "
                + $"and had come to record {mark.Stored} in term {mark.Term}.");
        }

        return log;
    }

    public Task SaveVoteAsync(Func<Vote, Vote> change, CancellationToken cancellation) => RunAsync(() =>
    {
        var next = change(_vote);
        if (next != _vote)
        {
            Reserve.Write(() => _file.Save(next));
            _vote = next;
            WriteMark();
        }
    }, cancellation);

    /// <summary>The state after the last record, whether or not that is known to be committed.</summary>
    public Snapshot ReadAll() => _file.Reader.Read() is { Damage: null, Snapshot: { } all } ? all : Replica.Copy();

    /// <summary>Makes this member the first of a new group. The others get the state from it, as from any leader.</summary>
    public async Task FormGroupAsync(Snapshot state)
    {
        await SaveVoteAsync(vote => new(vote.Term + 1, For: 0, IsVoter: true), CancellationToken.None);
        var position = new LogPosition(state.Position.Index + 1, _vote.Term, ServingTerm: 0, state.Id.Sequence);
        var founded = state with { Group = Guid.NewGuid(), Position = position };
        await RunAsync(() => Replace(founded, keepUpTo: state.Position.Index), CancellationToken.None);
    }

    /// <summary>Appends a proposal to the leader's own log.</summary>
    /// <returns>The new record's index.</returns>
    public async Task<long> ProposeAsync(byte[] proposal, long term, CancellationToken cancellation)
    {
        var index = 0L;
        await RunAsync(() =>
        {
            // The proposal may have waited for the disk while another leader took over.
            if (term != _vote.Term)
            {
                throw new OperationCanceledException("This member no longer leads.");
            }

            var record = Proposal.ToRecord(proposal, Replica.Last, term);
            Store([record]);
            index = record.Position.Index;
            Volatile.Write(ref _matched, index);
        }, cancellation);
        return index;
    }

    /// <summary>Stores the leader's records on a follower, whose log matches the leader's up to the record before them.</summary>
    public async Task AppendAsync(List<JournalRecord> records, long firstIndex, CancellationToken cancellation)
    {
        if (records.Count > 0)
        {
            // A request that comes late must not cut off what was acknowledged since, so only what differs is stored.
            await RunAsync(() => Store([.. records.SkipWhile(IsStored)]), cancellation);
        }

        Volatile.Write(ref _matched, firstIndex + records.Count - 1);
    }

    /// <summary>
    /// Installs the leader's snapshot on a follower. A repeat changes nothing, as the leader resends it if it missed the answer.
    /// </summary>
    public Task InstallAsync(Snapshot snapshot, CancellationToken cancellation) => RunAsync(() =>
    {
        var applied = Replica.Applied;
        if ((HasGroup && applied.Group != snapshot.Group) || Replica.Contradicts(snapshot.Position))
        {
            throw new ContradictionException();
        }

        if (Replica.PositionAt(snapshot.Position.Index) != snapshot.Position && snapshot.Position.Index > applied.Position.Index)
        {
            Replace(snapshot, keepUpTo: applied.Position.Index);
        }
    }, cancellation);

    /// <summary>
    /// Applies the records up to an index that Raft has committed, as far as they are known to match the leader's.
    /// </summary>
    /// <returns>The index of the last record that is now known to be committed.</returns>
    public long Commit(long index)
    {
        index = Math.Min(index, Volatile.Read(ref _matched));
        if (index > Replica.Applied.Position.Index)
        {
            Guard(() =>
            {
                Replica.ApplyUpTo(index, _onCommit);
                _file.LastSequence = Replica.Applied.Id.Sequence;
                WriteMark();
            });
        }

        return index;
    }

    /// <summary>Syncs a file, so that a failing disk shows even while nothing is committed.</summary>
    public void ProbeDisk() => Guard(() =>
    {
        WriteMark();
        _mark.Sync();
        Reserve.Refill();
    });

    /// <summary>Waits for a write that is under way, however long the disk hangs.</summary>
    public async ValueTask DisposeAsync()
    {
        await _writing.WaitAsync();
        lock (_markGate)
        {
            _fault ??= new ObjectDisposedException(nameof(RaftLog));
            _mark.Dispose();
        }

        _file.Dispose();
        _writing.Release();
    }

    private bool IsStored(JournalRecord record)
    {
        var isApplied = record.Position.Index <= Replica.Applied.Position.Index;
        if (Replica.RecordAt(record.Position.Index) is not { } own || (own.Position.Term != record.Position.Term && !isApplied))
        {
            return isApplied;
        }

        // Raft guarantees that these records are equal. They can differ only if members were put back to old states.
        return own.Bytes.AsSpan().SequenceEqual(record.Bytes) ? true : throw new ContradictionException();
    }

    private void Store(JournalRecord[] records)
    {
        Invariants.Check(_writing.CurrentCount == 0, "Records are stored only under the write lock.");
        if (records.Length == 0)
        {
            return;
        }

        var appends = records is [var only] && only.Position.Index > Replica.Last.Index;
        if (records[0].Position.Index <= Replica.Last.Index)
        {
            LowerMark(records[0].Position.Index - 1);
        }

        var neededReserve = Reserve.Write(appends ? () => _file.Append(records[0]) : () => _file.Overwrite(records));
        Replica.Add(records);
        _markedAtMost = long.MaxValue;
        WriteMark();
        if (neededReserve)
        {
            Thread.Sleep(PauseWhenFull);
        }
        else if (_file.WantsSnapshot && Reserve.HasRoom)
        {
            var (position, snapshot) = Replica.Encode();
            Reserve.Write(() => _file.Compact(position.Index, snapshot));
            Replica.ForgetUpTo(position.Index);
        }
    }

    private void Replace(Snapshot snapshot, long keepUpTo)
    {
        Invariants.Check(_writing.CurrentCount == 0, "The log is replaced only under the write lock.");
        LowerMark(keepUpTo);
        Reserve.Write(() => _file.Replace(snapshot, keepUpTo));
        if (keepUpTo == 0)
        {
            _file.NoteBegunAnew();
        }

        Replica.Install(snapshot);
        _markedAtMost = long.MaxValue;
        UngroupedState = null;
        _file.LastSequence = snapshot.Id.Sequence;
        WriteMark();
    }

    // Call this before records are replaced, or a crash would leave a mark that makes the shorter log look damaged.
    private void LowerMark(long index)
    {
        _markedAtMost = index;
        WriteMark();
        _mark.Sync();
    }

    // Without a group the mark is left alone, since it may tell of commits that the founding state lacks.
    private void WriteMark()
    {
        lock (_markGate)
        {
            if (HasGroup && _fault is null)
            {
                var applied = Replica.Applied;
                var last = new Evidence("", applied.Id, applied.KnownTime) { TimeoutSeconds = applied.TimeoutSeconds };
                var raft = (_vote.Term, Math.Min(Replica.Last.Index, _markedAtMost), applied.Position.Index);
                Reserve.Write(() => _mark.Write(new(last, applied.Id) { Raft = raft }));
            }
        }
    }

    // The write runs on another thread, so that the caller can give up on a disk that hangs.
    private async Task RunAsync(Action write, CancellationToken cancellation)
    {
        await _writing.WaitAsync(cancellation);
        await Task.Run(WriteInTurn, CancellationToken.None).WaitAsync(cancellation);

        void WriteInTurn()
        {
            try
            {
                Guard(write);
            }
            finally
            {
                _writing.Release();
            }
        }
    }

    private void Guard(Action step)
    {
        if (_fault is { } earlier)
        {
            throw new IOException(earlier.Message, earlier);
        }

        try
        {
            step();
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            _fault ??= e;
            throw;
        }
    }
}

/// <summary>A member's log differs from the leader's at a place where Raft guarantees that they are equal.</summary>
internal sealed class ContradictionException() : Exception("Its log contradicts the leader's.");
