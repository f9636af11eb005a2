using Microsoft.Data.Sqlite;
using Seatwarden.Configuration;
using Seatwarden.Demand.Storage;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Sqlite;
using Seatwarden.Store.Journal;

namespace Seatwarden.Store.DemandRecording;

/// <summary>
/// Copies the demand records of the journal's commits into demand.db, once a second and off the ledger's thread.
/// </summary>
/// <remarks>
/// The file is only for reports. Whatever goes wrong with it, the server goes on and reports note the gap. Any thread may call
/// this class. The queue and the file have separate locks, so <see cref="Follow"/> never waits for the disk.
/// </remarks>
/// <param name="stateDirectory">Null while the state is missing, which switches the history off.</param>
/// <param name="setup">Gives the history's size limit.</param>
/// <param name="log">Gets warnings.</param>
/// <param name="time">Drives the timer.</param>
internal sealed class DemandFollower(string? stateDirectory, Setup setup, ServerLog log, TimeProvider time) : IDisposable
{
    private const int MaxWaitingCommits = 200_000;
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PruneInterval = TimeSpan.FromMinutes(1);

    private readonly string _path = stateDirectory is null ? "" : Path.Combine(stateDirectory, DemandFile.Name);
    private readonly WarnOnce _warning = new(log);
    private readonly Lock _fileGate = new();
    private readonly Lock _queueGate = new();
    private List<DemandCommit> _waiting = [];
    private volatile int _limitMegabytes = setup.Config.HistoryMegabytes;
    private DemandWriter? _writer;
    private IDisposable? _flushing;
    private DateTimeOffset _lastPruned;
    private bool _isDisposed;

    /// <summary>Raised for every commit, whichever server of a HAL group decided it, even if the history is off.</summary>
    public event Action<JournalEntry>? Followed;

    public bool IsOn => _limitMegabytes > 0 && stateDirectory is not null;

    public void Start() => _flushing = log.Repeat(() => Task.Run(Flush), Interval, time);

    public void Adopt(Setup next) => _limitMegabytes = next.Config.HistoryMegabytes;

    /// <summary>Queues a commit for the next write, without waiting for the disk. Commits must come in order.</summary>
    public void Follow(JournalEntry entry)
    {
        lock (_queueGate)
        {
            if (IsOn && _waiting.Count < MaxWaitingCommits)
            {
                _waiting.Add(new(entry.Id, entry.Time.ToUnixTimeMilliseconds(), entry.Demand));
            }
        }

        Followed?.Invoke(entry);
    }

    /// <summary>
    /// Queues the commits that demand.db lacks at a start, since a crash may have come before they were written.
    /// </summary>
    public void CatchUp(JournalReader journal, long lastSequence)
    {
        var known = 0L;
        if (!IsOn || lastSequence == 0 || !TryWrite(writer => known = writer.Position.Sequence))
        {
            return;
        }

        var missed = journal.Salvage(lastSequence, file => JournalReader.CommitsAfter(file, known <= lastSequence ? known : 0));
        foreach (var commit in missed.Select(record => record.ReadCommit(withAllEvents: false)).OfType<JournalEntry>())
        {
            Follow(commit);
        }
    }

    public void Flush()
    {
        lock (_fileGate)
        {
            if (TakeWaiting() is [_, ..] commits && !TryWrite(writer => AddAndPrune(writer, commits)))
            {
                lock (_queueGate)
                {
                    _waiting = [.. commits.Concat(_waiting).Take(MaxWaitingCommits)];
                }
            }
        }
    }

    /// <returns>False if the file cannot be used now.</returns>
    public bool TryWrite(Action<DemandWriter> work)
    {
        lock (_fileGate)
        {
            try
            {
                ObjectDisposedException.ThrowIf(_isDisposed, this);
                work(_writer ??= new DemandWriter(_path));
                _warning.Withdraw();
                return true;
            }
            catch (Exception e) when (Database.IsFault(e) || e is InvalidOperationException)
            {
                NoteFault(e);
                return false;
            }
        }
    }

    /// <summary>
    /// Reads on a connection of its own, so that a long report holds up no write. The callback gets null if the file is missing
    /// or damaged.
    /// </summary>
    public T Read<T>(Func<SqliteConnection?, T> read)
    {
        try
        {
            using var file = File.Exists(_path) ? DemandFile.Open(_path, create: false) : null;
            return read(file);
        }
        catch (Exception e) when (Database.IsDamage(e))
        {
            lock (_fileGate)
            {
                NoteFault(e);
            }

            return read(null);
        }
    }

    public void Dispose()
    {
        _flushing?.Dispose();
        lock (_fileGate)
        {
            Flush();
            _isDisposed = true;
            _writer?.Dispose();
        }
    }

    private List<DemandCommit> TakeWaiting()
    {
        lock (_queueGate)
        {
            return _waiting.Count == 0 ? [] : Interlocked.Exchange(ref _waiting, []);
        }
    }

    private void AddAndPrune(DemandWriter writer, List<DemandCommit> commits)
    {
        var now = time.GetUtcNow();
        if ((now - _lastPruned).Duration() >= PruneInterval && IsOn)
        {
            writer.Prune(now.ToUnixTimeMilliseconds(), maxBytes: _limitMegabytes * 1024L * 1024);
            if (now.Date != _lastPruned.Date)
            {
                writer.ForgetUnused();
            }

            _lastPruned = now;
        }

        writer.Add(commits);
    }

    private void NoteFault(Exception fault)
    {
        Invariants.Check(_fileGate.IsHeldByCurrentThread, "demand.db is closed or moved only under its lock.");
        if (_isDisposed)
        {
            return;
        }

        _writer?.Dispose();
        _writer = null;
        try
        {
            _warning.Make(Database.IsDamage(fault)
                ? $"{_path} is damaged, and is now {Database.Quarantine(_path)}. The history begins anew. {fault.Message}"
                : $"The history cannot be written for now, and reports may have a gap. {fault.Message}");
        }
        catch (Exception e) when (Database.IsFault(e))
        {
            _warning.Make($"{_path} is damaged, and cannot be moved away: {e.Message}");
        }
    }
}
