using DotNext.IO.Log;
using DotNext.Net.Cluster.Consensus.Raft;
using DotNext.Net.Cluster.Consensus.Raft.StateMachine;
using Seatwarden.Licensing.Files;
using Seatwarden.Server.Journal;

namespace Seatwarden.Server.Hal.Raft;

/// <summary>
/// DotNext's log, made to keep whatever a follower acknowledges, and to know when it has not. Left alone, it acknowledges
/// entries before it has synced the checkpoint that a restart goes by, so even a killed process forgets them.
/// </summary>
internal sealed class RaftLog : WriteAheadLog, IAuditTrail<IRaftLogEntry>
{
    public const string DirectoryName = "log";

    private const int MetadataPageBytes = 4096;
    private const int DataPageBytes = 1024 * 1024;

    private readonly Lock _markGate = new();
    private readonly MarkFile _markFile;
    private RaftMark _mark;
    private volatile Exception? _fault;

    private RaftLog(string directory, IStateMachine machine, MarkFile markFile, RaftMark mark)
        : base(OptionsFor(directory), machine)
    {
        _markFile = markFile;
        _mark = mark;
    }

    /// <summary>Why it must not be used any more, if it must not. DotNext itself only stops its work.</summary>
    public Exception? Fault =>
        _fault ?? (WaitForApplyAsync(index: 0).AsTask() is { Exception.InnerException: { } e } ? e.InnerException ?? e : null);

    private long Term => ((IPersistentState)this).Term;

    /// <summary>Checks every entry, and applies those that are committed.</summary>
    /// <exception cref="Exception">Of many kinds, from DotNext, if it is damaged or cannot be read.</exception>
    public static async Task<RaftLog> OpenAsync(string directory, IStateMachine machine)
    {
        var markFile = RaftMark.FileIn(directory);
        var mark = markFile.Read(RaftMark.Read) ?? new(Term: 0, LastIndex: 0, IsReplacing: false);
        if (mark.IsReplacing)
        {
            throw new InvalidDataException("It was stopped while entries were being replaced.");
        }

        PadPages(directory, "metadata", MetadataPageBytes);
        PadPages(directory, "data", DataPageBytes);
        var log = new RaftLog(directory, machine, markFile, mark);
        try
        {
            log.CheckAgainst(mark);
            await log.InitializeAsync();
            await log.CheckTermsAsync();
            return log;
        }
        catch
        {
            await log.DisposeAsync();
            throw;
        }
    }

    /// <summary>For entries that are known to be synced.</summary>
    /// <param name="index">The last of them.</param>
    /// <param name="sync">Whether to sync the mark too, which shows that the disk works.</param>
    public void Mark(long index, bool sync = false)
    {
        lock (_markGate)
        {
            WriteMark(_mark with { LastIndex = Math.Max(_mark.LastIndex, index) });
        }

        // Outside the lock, so that a slow disk holds up no commit.
        if (sync)
        {
            Guard(_markFile.Sync);
        }
    }

    /// <summary>How a follower takes entries. The leader's own need no wait here, as it syncs before it commits.</summary>
    async ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(
        ILogEntryProducer<TEntry> entries,
        long startIndex,
        bool skipCommitted,
        CancellationToken token)
    {
        var received = new List<WholeEntry>();
        while (await entries.MoveNextAsync())
        {
            received.Add(await WholeEntry.ReadAsync(entries.Current, token));
        }

        // Appending cuts the log off after the new entries, so a request that comes late would drop acknowledged ones.
        var known = await CountKnownAsync(received, startIndex, token);
        if (known < received.Count)
        {
            await StoreAsync(received[known..], startIndex + known);
        }

        await FlushAsync(token);
        if (received.Count > 0)
        {
            Mark(startIndex + received.Count - 1);
        }

        ThrowIfFaulty();
    }

    /// <summary>How a follower takes a snapshot, which is synced as it is installed.</summary>
    async ValueTask IAuditTrail<IRaftLogEntry>.AppendAsync<TEntry>(TEntry entry, long startIndex, CancellationToken token)
    {
        var snapshot = await WholeEntry.ReadAsync(entry, token);
        try
        {
            await AppendAsync(snapshot, startIndex, CancellationToken.None);
        }
        catch (Exception e) when (TextFile.IsFileError(e) || e is InvalidDataException)
        {
            _fault = e;
            throw;
        }

        Mark(startIndex);
    }

    protected override async ValueTask DisposeAsyncCore()
    {
        await base.DisposeAsyncCore();
        _markFile.Dispose();
    }

    // Not memory-mapped, as it is by default: there a full or failing disk is a SIGBUS. The files are the same.
    private static Options OptionsFor(string directory) => new()
    {
        Location = Path.Combine(directory, DirectoryName),
        HashAlgorithm = IntegrityHashAlgorithm.XxHash3,
        ChunkSize = DataPageBytes,
        MemoryManagement = MemoryManagementStrategy.PrivateMemory,
    };

    // DotNext fills up a short page with whatever was in memory, which may even be what the file has lost.
    private static void PadPages(string directory, string kind, int length)
    {
        var pages = new DirectoryInfo(Path.Combine(directory, DirectoryName, kind));
        foreach (var page in pages.Exists ? pages.GetFiles().Where(file => file.Length < length) : [])
        {
            using var file = page.OpenWrite();
            file.SetLength(length);
        }
    }

    private void CheckAgainst(RaftMark mark)
    {
        if (LastEntryIndex < mark.LastIndex || Term < mark.Term)
        {
            throw new InvalidDataException(
                $"It ends at entry {LastEntryIndex} in term {Term}, and had come to entry {mark.LastIndex} in term {mark.Term}.");
        }
    }

    // Release 1.0 leaves no mark when it is killed amid a replacement, but usually old entries behind newer ones.
    private async Task CheckTermsAsync()
    {
        using var reader = await ReadAsync(Math.Max(1, LastCommittedEntryIndex), LastEntryIndex);
        var terms = reader.Select(entry => entry.Term).Append(Term).ToList();
        if (!terms.SequenceEqual(terms.Order()))
        {
            throw new InvalidDataException("Its entries are out of order.");
        }
    }

    /// <summary>How many of the entries, from the first on, the log has already.</summary>
    private async ValueTask<int> CountKnownAsync(List<WholeEntry> received, long startIndex, CancellationToken token)
    {
        var known = 0;
        for (; known < received.Count && startIndex + known <= LastEntryIndex; known++)
        {
            var index = startIndex + known;
            using var reader = await ReadAsync(index, index, token);
            if (reader[0].IsSnapshot)
            {
                continue;
            }

            var own = await WholeEntry.ReadAsync(reader[0], token);
            if (own.Term != received[known].Term && index > LastCommittedEntryIndex)
            {
                break;
            }

            // Raft rules this out, unless members were put back to old states.
            if (own.Term != received[known].Term || !own.Content.SequenceEqual(received[known].Content))
            {
                _fault = new ContradictionException();
                throw _fault;
            }
        }

        return known;
    }

    // It is never cancelled, or the log would be left half replaced.
    private async ValueTask StoreAsync(List<WholeEntry> entries, long startIndex)
    {
        var replaces = startIndex <= LastEntryIndex;
        if (replaces)
        {
            MarkReplacement(startIndex - 1, isReplacing: true);
            ThrowIfFaulty();
        }

        await AppendAsync(new LogEntryProducer<WholeEntry>(entries), startIndex);
        if (replaces)
        {
            await FlushAsync();
            MarkReplacement(startIndex - 1, isReplacing: false);
        }
    }

    private void MarkReplacement(long lastKept, bool isReplacing)
    {
        lock (_markGate)
        {
            WriteMark(new(Term, Math.Min(_mark.LastIndex, lastKept), isReplacing));
            Guard(_markFile.Sync);
        }
    }

    private void WriteMark(RaftMark mark)
    {
        _mark = mark with { Term = Term };
        Guard(() => _markFile.Write(_mark.Write));
    }

    private void Guard(Action write)
    {
        try
        {
            write();
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            _fault ??= e;
        }
    }

    private void ThrowIfFaulty()
    {
        if (_fault is { } fault)
        {
            throw new IOException(fault.Message, fault);
        }
    }
}

/// <summary>A member's log has something else than the leader's, where the two cannot differ.</summary>
internal sealed class ContradictionException() : Exception("Its log contradicts the leader's.");
